//! Unfolds a B-rep into shells, faces, loops and edges, and edits its control points.

use std::sync::Arc;

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};
use glam::DVec3;

use super::{kinds, pages::paged};
use crate::{
    diagnostic::StepId,
    geometry::{
        BSplineCurve, BSplineSurface, Brep, CurveShape, Face, Loop, OrientedEdge, Shell, Surface,
    },
    scene::IfcBrep,
    ui::inspector::{
        IfcHistory, IfcSelection,
        panels::{
            Inspect, Shared,
            widgets::{self, Unit, counted, fact},
        },
    },
};

pub fn brep(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &IfcBrep) {
    let chosen = cx
        .selection
        .face()
        .filter(|(holder, _)| *holder == item)
        .map(|(_, face)| face);
    // A face that has just been chosen is scrolled to, since that may have been done in the view.
    let id = ui.id().with("face in sight");
    let is_new =
        ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), chosen)) != chosen;
    for shell in paged(ui, item, &brep.shells, "shell") {
        let count = faces_of(brep, shell).len();
        let title = format!("{:?} shell, {}", shell.kind, counted(count, "face"));
        let is_only = brep.shells.len() == 1;
        let to_reveal = chosen.filter(|face| is_new && shell.faces.contains(face));
        let to_reveal = to_reveal.map(|face| (face - shell.faces.start) as usize);
        widgets::fold(ui, shell.faces.start, &title, is_only, |ui| {
            widgets::list_revealing(ui, "faces", count, 6, to_reveal, |ui, row| {
                face_entry(ui, cx, item, brep, shell.faces.start + row as u32);
            });
        });
    }
    let Some((index, face)) =
        chosen.and_then(|index| Some((index, brep.faces.get(index as usize)?)))
    else {
        return;
    };
    let details = ui
        .scope(|ui| self::face(ui, cx, item, brep, index, face))
        .response;
    if is_new {
        details.scroll_to_me_animation(None, egui::style::ScrollAnimation::none());
    }
}

fn faces_of<'a>(brep: &'a Brep, shell: &Shell) -> &'a [Face] {
    let range = shell.faces.start as usize..shell.faces.end as usize;
    brep.faces.get(range).unwrap_or_default()
}

/// A click chooses the face, and another lets go of it.
fn face_entry(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &Brep, index: u32) {
    let face = &brep.faces[index as usize];
    let is_chosen = cx.selection.face() == Some((item, index));
    let text = format!("Face {index}: {}", kinds::surface(surface(brep, face)));
    if widgets::entry(ui, is_chosen, text, note(face.id)).clicked() {
        let chosen = (!is_chosen).then_some((item, index));
        cx.change(move |selection: &mut IfcSelection| selection.set_face(chosen));
        cx.change(|shared: &mut Shared| {
            shared.edge = None;
            shared.control_point = [0; 2];
        });
    }
}

fn face(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &IfcBrep, index: u32, face: &Face) {
    ui.horizontal(|ui| {
        ui.strong(format!("Face {index}"));
        widgets::record_link(ui, cx, item, face.id);
    });
    let sense = if face.same_sense { "" } else { ", reversed" };
    fact(
        ui,
        "Surface",
        format!("{}{sense}", kinds::surface(surface(brep, face))),
    );
    surface_point(ui, cx, item, brep, face);
    let bounds: Vec<_> = face.bounds.iter().enumerate().collect();
    for &(at, bound) in paged(ui, "loops", &bounds, "loop") {
        let members = match &bound.path {
            Loop::Edges(edges) => counted(edges.len(), "edge"),
            Loop::Polygon(corners) => format!("polygon of {}", counted(corners.len(), "corner")),
            Loop::Vertex(_) => "one vertex".into(),
        };
        let title = format!(
            "Loop {at}: {members}{}",
            if bound.forward { "" } else { ", reversed" }
        );
        widgets::fold(ui, ("loop", at), &title, at == 0, |ui| {
            path(ui, cx, item, brep, &bound.path)
        });
    }
}

fn note(id: StepId) -> String {
    if id == StepId(0) {
        String::new()
    } else {
        id.to_string()
    }
}

fn path(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &IfcBrep, path: &Loop) {
    let corners = match path {
        Loop::Polygon(corners) => corners.as_slice(),
        Loop::Vertex(vertex) => std::slice::from_ref(vertex),
        Loop::Edges(edges) => {
            widgets::list(ui, "edges", edges.len(), 6, |ui, at| {
                edge(ui, cx, brep, edges[at])
            });
            let chosen = cx
                .shared
                .edge
                .filter(|chosen| edges.iter().any(|used| used.edge == *chosen));
            return chosen
                .into_iter()
                .for_each(|edge| edge_point(ui, cx, item, brep, edge));
        }
    };
    widgets::list(ui, "corners", corners.len(), 6, |ui, at| {
        let Some(before) = brep.vertices.get(corners[at] as usize) else {
            return;
        };
        let mut point = *before;
        widgets::vector(
            ui,
            &format!("Vertex {}", corners[at]),
            &mut point,
            Unit::Position,
        );
        if point != *before && point.is_finite() {
            edit(cx, item, brep, point, |brep| {
                Some(&mut brep.vertices[corners[at] as usize])
            });
        }
    });
}

fn edge(ui: &mut Ui, cx: &mut Inspect, brep: &Brep, used: OrientedEdge) {
    let Some(edge) = brep.edges.get(used.edge as usize) else {
        return;
    };
    let kind = edge.curve.as_ref().map_or("Straight".into(), kinds::curve);
    let is_chosen = cx.shared.edge == Some(used.edge);
    let text = format!(
        "Edge {}: {kind}{}",
        used.edge,
        if used.forward { "" } else { ", reversed" }
    );
    if widgets::entry(ui, is_chosen, text, note(edge.id)).clicked() {
        cx.change(move |shared: &mut Shared| shared.edge = (!is_chosen).then_some(used.edge));
    }
}

fn surface_point(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &IfcBrep, face: &Face) {
    let Some(net) = control_net(brep, face).map(|spline| &spline.control_points) else {
        return;
    };
    let [mut u, mut v] = cx.shared.control_point;
    let rows = net.len();
    let columns = net.first().map_or(0, Vec::len);
    widgets::row(ui, "Control net", |ui, _| {
        widgets::index(ui, &mut u, rows, "u ");
        widgets::index(ui, &mut v, columns, "v ");
        ui.weak(format!("of {rows} × {columns}"))
            .on_hover_text("You can also click a point in the view");
    });
    if [u, v] != cx.shared.control_point {
        cx.change(move |shared: &mut Shared| shared.control_point = [u, v]);
    }
    let Some(before) = net.get(u).and_then(|row| row.get(v)) else {
        return;
    };
    let mut point = *before;
    widgets::vector(ui, "Point", &mut point, Unit::Position);
    move_control_point(cx, item, face, [u, v], point - *before);
}

/// Moves a point of a face's control net, by a step in the B-rep's coordinates.
pub fn move_control_point(
    cx: &mut Inspect,
    item: Entity,
    face: &Face,
    [u, v]: [usize; 2],
    step: DVec3,
) {
    let Some(brep) = cx.world.get::<IfcBrep>(item) else {
        return;
    };
    let before = control_net(brep, face).and_then(|net| net.control_points.get(u)?.get(v));
    let Some(before) = before.filter(|_| step != DVec3::ZERO && step.is_finite()) else {
        return;
    };
    edit(cx, item, brep, *before + step, |brep| {
        let mut surface = &mut brep.surfaces[face.surface? as usize];
        while let Surface::Trimmed { basis, .. } = surface {
            surface = Arc::make_mut(basis);
        }
        if let Surface::BSpline(spline) = surface {
            Some(&mut spline.control_points[u][v])
        } else {
            None
        }
    });
}

fn edge_point(ui: &mut Ui, cx: &mut Inspect, item: Entity, brep: &IfcBrep, edge: u32) {
    let Some(points) = edge_spline(brep, edge).map(|spline| &spline.control_points) else {
        return;
    };
    widgets::list(ui, "edge points", points.len(), 6, |ui, at| {
        let mut point = points[at];
        widgets::vector(ui, &format!("Point {at}"), &mut point, Unit::Position);
        if point != points[at] && point.is_finite() {
            edit(cx, item, brep, point, |brep| {
                let mut curve = brep.edges[edge as usize].curve.as_mut()?;
                while let CurveShape::Trimmed { basis, .. } = curve {
                    curve = Arc::make_mut(basis);
                }
                if let CurveShape::BSpline(spline) = curve {
                    Some(&mut spline.control_points[at])
                } else {
                    None
                }
            });
        }
    });
}

/// Moves one point. A B-rep may be large, so it is copied only now.
fn edit(
    cx: &mut Inspect,
    item: Entity,
    brep: &IfcBrep,
    to: DVec3,
    find: impl FnOnce(&mut Brep) -> Option<&mut DVec3>,
) {
    let mut brep = brep.clone();
    if let Some(point) = find(&mut brep) {
        *point = to;
        cx.commands.queue(IfcHistory::edit(item, brep));
    }
}

fn surface<'a>(brep: &'a Brep, face: &Face) -> Option<&'a Surface> {
    brep.surfaces.get(face.surface? as usize)
}

pub fn control_net<'a>(brep: &'a Brep, face: &Face) -> Option<&'a BSplineSurface> {
    let mut surface = surface(brep, face)?;
    while let Surface::Trimmed { basis, .. } = surface {
        surface = basis;
    }
    if let Surface::BSpline(spline) = surface {
        Some(spline)
    } else {
        None
    }
}

pub fn edge_spline(brep: &Brep, edge: u32) -> Option<&BSplineCurve> {
    let mut curve = brep.edges.get(edge as usize)?.curve.as_ref()?;
    while let CurveShape::Trimmed { basis, .. } = curve {
        curve = basis;
    }
    if let CurveShape::BSpline(spline) = curve {
        Some(spline)
    } else {
        None
    }
}
