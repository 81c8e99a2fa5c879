//! Where the sun stands at a place and a time.
//!
//! The sun's longitude on the ecliptic is its mean longitude with two terms for the Earth's elliptic orbit. That is
//! turned into the frame of the equator, and then of the horizon. The year is left out, which costs up to 0.3°.

use bevy::math::{DQuat, DVec3, Vec3};

/// The days before each month of a common year.
const DAYS_BEFORE: [u16; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
/// From noon on 1 January 2000 to the start of 2026, which lies midway between two leap years.
const YEAR_START: f64 = 9496.5;
/// The tilt of the Earth's axis, in degrees.
const OBLIQUITY: f64 = 23.436;

/// The days since noon on 1 January 2000, for an hour at Greenwich.
pub(super) fn days(month: u8, day: u8, hour: f32) -> f64 {
    let before = DAYS_BEFORE[usize::from(month.clamp(1, 12)) - 1];
    YEAR_START + f64::from(before) + f64::from(day) - 1.0 + f64::from(hour) / 24.0
}

/// The direction to the sun, as east, north and up. The place is in degrees north and east.
pub(super) fn sun_direction(days: f64, latitude: f32, longitude: f32) -> Vec3 {
    let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
    let mean_longitude = 280.460 + 0.985_647_4 * days;
    let on_ecliptic = mean_longitude + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin();
    let sidereal_time = 280.460_618 + 360.985_647_366 * days + f64::from(longitude);

    // X points to where the equator crosses the meridian, Y east and Z to the pole.
    let sun = DQuat::from_rotation_z(-sidereal_time.to_radians())
        * DQuat::from_rotation_x(OBLIQUITY.to_radians())
        * DQuat::from_rotation_z(on_ecliptic.to_radians())
        * DVec3::X;
    let (sine, cosine) = f64::from(latitude).to_radians().sin_cos();
    let north = cosine * sun.z - sine * sun.x;
    let up = cosine * sun.x + sine * sun.z;
    DVec3::new(sun.y, north, up).as_vec3()
}
