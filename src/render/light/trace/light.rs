//! An amount of light, kept apart by where it came from.

use std::ops::{Add, AddAssign, Mul, Sub};

use glam::{Vec3A, vec3a};

/// What the land around the model reflects of the sky, as daylight studies assume, and of the sun.
const GROUND_UNDER_SKY: f32 = 0.2;
const GROUND_UNDER_SUN: Vec3A = vec3a(0.21, 0.21, 0.16);

/// Illuminance in linear RGB. With the sources apart, the hour can dim the sky and the sun with no new rays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Light {
    /// From the CIE overcast sky, as a share of what level ground gets in the open. That is the daylight factor.
    pub sky: Vec3A,
    /// Sunlight that has bounced, as a share of what a surface gets that faces the sun.
    pub sun: Vec3A,
    /// In lux.
    pub lamps: Vec3A,
}

/// A [`Light`] in three words.
pub(crate) type PackedLight = [u32; 3];

impl Light {
    /// What arrives from a direction in which there is nothing, as π times the luminance.
    pub fn from_afar(direction: Vec3A, sun: Vec3A) -> Self {
        if direction.y > 0.0 {
            let sky = Vec3A::splat(3.0 / 7.0 * (1.0 + 2.0 * direction.y));
            return Self {
                sky,
                ..Self::default()
            };
        }
        Self {
            sky: Vec3A::splat(GROUND_UNDER_SKY),
            sun: GROUND_UNDER_SUN * sun.y.max(0.0),
            lamps: Vec3A::ZERO,
        }
    }

    /// The light on a surface with nothing around it. `light.wgsl` has the same formula.
    pub fn in_the_open(normal: Vec3A, sun: Vec3A) -> Self {
        let sky = 0.497 + normal.y * (0.4 + 0.103 * normal.y);
        Self {
            sky: Vec3A::splat(sky),
            sun: GROUND_UNDER_SUN * sun.y.max(0.0) * 0.5 * (1.0 - normal.y),
            lamps: Vec3A::ZERO,
        }
    }

    pub fn pack(self) -> PackedLight {
        [pack(self.sky), pack(self.sun), pack(self.lamps)]
    }

    pub fn unpack([sky, sun, lamps]: PackedLight) -> Self {
        Self {
            sky: unpack(sky),
            sun: unpack(sun),
            lamps: unpack(lamps),
        }
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(Vec3A, Vec3A) -> Vec3A) -> Self {
        Self {
            sky: combine(self.sky, other.sky),
            sun: combine(self.sun, other.sun),
            lamps: combine(self.lamps, other.lamps),
        }
    }
}

impl Add for Light {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, Vec3A::add)
    }
}

impl Sub for Light {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Vec3A::sub)
    }
}

impl AddAssign for Light {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<Factor: Copy> Mul<Factor> for Light
where
    Vec3A: Mul<Factor, Output = Vec3A>,
{
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Factor) -> Self {
        self.zip(self, |own, _| own * factor)
    }
}

pub(crate) fn luminance(color: Vec3A) -> f32 {
    color.dot(vec3a(0.2126, 0.7152, 0.0722))
}

/// As the texture format RGB9E5 has it: three numbers of 9 bits, which share an exponent. NaN becomes zero.
#[inline]
pub(crate) fn pack(color: Vec3A) -> u32 {
    const LARGEST: f32 = 65_000.0;
    let color = Vec3A::select(color.cmpgt(Vec3A::ZERO), color, Vec3A::ZERO);
    let color = color.min(Vec3A::splat(LARGEST));
    // The factor leaves room for rounding up.
    let exponent = ((color.max_element() * 1.002).to_bits() >> 23).saturating_sub(111);
    let digits = (color * f32::from_bits((151 - exponent) << 23) + 0.5).as_uvec3();
    digits.x | digits.y << 9 | digits.z << 18 | exponent << 27
}

#[inline]
pub(crate) fn unpack(word: u32) -> Vec3A {
    let digits = |shift: u32| (word >> shift & 511) as f32;
    vec3a(digits(0), digits(9), digits(18)) * f32::from_bits(((word >> 27) + 103) << 23)
}
