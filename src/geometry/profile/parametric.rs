//! The corners of the parameterised profiles.

use glam::DVec2;

use super::{Flange, ProfileShape};
use crate::geometry::error::{Result, ShapeError, positive};

/// A corner's `x` and `y`, and the radius that rounds it.
pub(super) type Corner = (f64, f64, f64);

fn mirrored_in_y(right: &[Corner]) -> Vec<Corner> {
    right
        .iter()
        .copied()
        .chain(right.iter().rev().map(|&(x, y, radius)| (-x, y, radius)))
        .collect()
}

fn mirrored_in_x(lower: &[Corner]) -> Vec<Corner> {
    lower
        .iter()
        .copied()
        .chain(lower.iter().rev().map(|&(x, y, radius)| (x, -y, radius)))
        .collect()
}

fn half(size: DVec2) -> Result<(f64, f64)> {
    Ok((
        positive(size.x, "width")? / 2.0,
        positive(size.y, "depth")? / 2.0,
    ))
}

fn rectangle(size: DVec2, radius: f64) -> Result<Vec<Corner>> {
    let (x, y) = half(size)?;
    Ok(vec![
        (-x, -y, radius),
        (x, -y, radius),
        (x, y, radius),
        (-x, y, radius),
    ])
}

impl Flange {
    /// Half the width and the depth of a section with this flange and a web, once they are known to fit.
    fn extents(&self, depth: f64, web: f64) -> Result<(f64, f64)> {
        if positive(web, "web thickness")? > self.width
            || positive(self.thickness, "flange thickness")? > depth
        {
            return Err(ShapeError::Degenerate(
                "the profile's walls are thicker than the profile",
            ));
        }
        half(DVec2::new(self.width, depth))
    }

    /// The thickness at `distance` towards the web from where it is measured.
    fn thickness_at(&self, distance: f64) -> f64 {
        (self.thickness + distance * self.slope.tan()).max(0.0)
    }
}

/// The outline of a profile made of straight sides and fillets, followed by its hole if it has one.
pub(super) fn corners(shape: &ProfileShape) -> Result<(Vec<Corner>, Option<Vec<Corner>>)> {
    let outer = match *shape {
        ProfileShape::Rectangle { size, radius } => rectangle(size, radius)?,
        ProfileShape::HollowRectangle {
            size,
            wall,
            inner_radius,
            outer_radius,
        } => {
            let hole = rectangle(size - 2.0 * positive(wall, "wall thickness")?, inner_radius)?;
            return Ok((rectangle(size, outer_radius)?, Some(hole)));
        }
        ProfileShape::Trapezium {
            size,
            top,
            top_offset,
        } => {
            let (x, y) = half(size)?;
            let top = positive(top, "top side")?;
            let left = -top_offset
                .min(0.0)
                .midpoint((top_offset + top).max(2.0 * x));
            let top_left = left + top_offset;
            vec![
                (left, -y, 0.0),
                (left + 2.0 * x, -y, 0.0),
                (top_left + top, y, 0.0),
                (top_left, y, 0.0),
            ]
        }
        ProfileShape::I {
            depth,
            web,
            bottom,
            top,
        } => {
            let side = |flange: Flange, sign: f64| -> Result<[Corner; 3]> {
                let (x, y) = flange.extents(depth, web)?;
                let at_tip = flange.thickness_at(-x / 2.0);
                let at_root = flange.thickness_at((x - web) / 2.0);
                Ok([
                    (x, sign * y, 0.0),
                    (x, sign * (y - at_tip), flange.edge_radius),
                    (web / 2.0, sign * (y - at_root), flange.fillet_radius),
                ])
            };
            let lower = side(bottom, -1.0)?;
            let mut upper = side(top, 1.0)?;
            upper.reverse();
            mirrored_in_y([lower, upper].as_flattened())
        }
        ProfileShape::L { depth, flange } => {
            let (x, y) = flange.extents(depth, flange.thickness)?;
            // Where the sloping inner sides of the two legs meet.
            let slope = flange.slope.tan();
            let level = flange.thickness - y;
            let upright = flange.thickness - x;
            let root_x = (upright - slope * level) / (1.0 - slope * slope);
            vec![
                (-x, -y, 0.0),
                (x, -y, 0.0),
                (x, flange.thickness_at(-x) - y, flange.edge_radius),
                (root_x, level - slope * root_x, flange.fillet_radius),
                (flange.thickness_at(-y) - x, y, flange.edge_radius),
                (-x, y, 0.0),
            ]
        }
        ProfileShape::T {
            depth,
            web,
            web_edge_radius,
            web_slope,
            flange,
        } => {
            let (x, y) = flange.extents(depth, web)?;
            let taper = web_slope.tan();
            let slope = flange.slope.tan();
            let under_flange = |at: f64| y - flange.thickness_at(x / 2.0 - at);
            let root_x = (web / 2.0 + taper * under_flange(0.0)) / (1.0 - taper * slope);
            mirrored_in_y(&[
                ((web / 2.0 - taper * y).max(0.0), -y, web_edge_radius),
                (root_x, under_flange(root_x), flange.fillet_radius),
                (x, under_flange(x), flange.edge_radius),
                (x, y, 0.0),
            ])
        }
        ProfileShape::U { depth, web, flange } => {
            let (x, y) = flange.extents(depth, web)?;
            mirrored_in_x(&[
                (-x, -y, 0.0),
                (x, -y, 0.0),
                (x, flange.thickness_at(-x) - y, flange.edge_radius),
                (
                    web - x,
                    flange.thickness_at(x - web) - y,
                    flange.fillet_radius,
                ),
            ])
        }
        ProfileShape::Z { depth, web, flange } => {
            let (_, y) = flange.extents(depth, web)?;
            let tip = flange.width - web / 2.0;
            let lower = [
                (-web / 2.0, -y, 0.0),
                (tip, -y, 0.0),
                (tip, flange.thickness - y, flange.edge_radius),
                (web / 2.0, flange.thickness - y, flange.fillet_radius),
            ];
            lower
                .into_iter()
                .chain(lower.map(|(x, y, radius)| (-x, -y, radius)))
                .collect()
        }
        ProfileShape::C {
            size,
            wall,
            girth,
            radius,
        } => {
            let (x, y) = Flange::new(size.x, wall).extents(size.y, 2.0 * wall)?;
            let lip = positive(girth, "girth")? - y;
            let outside = if radius > 0.0 { radius + wall } else { 0.0 };
            mirrored_in_x(&[
                (-x, -y, outside),
                (x, -y, outside),
                (x, lip, 0.0),
                (x - wall, lip, 0.0),
                (x - wall, wall - y, radius),
                (wall - x, wall - y, radius),
            ])
        }
        _ => Vec::new(),
    };
    Ok((outer, None))
}
