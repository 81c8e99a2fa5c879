//! A tour that is made for you: from outside, in by the main entrance, and through every room.
//!
//! The rooms are put in an [`itinerary`], each gets a [`view`] across it, and the routes between
//! those become ordinary viewpoints in a [`script`], after an [`opening`] view. All of that is done
//! on a worker.

mod itinerary;
mod opening;
mod script;
mod view;

use std::sync::{Arc, Weak};

use bevy::prelude::*;

use crate::{
    background::{IfcBudget, Redraw, Task, TaskState},
    camera::{
        IfcCamera, IfcCameraSystems, IfcTour, IfcTourPlayer, IfcViewpoints, PlayTour, is_active,
    },
    scene::{IfcOrigin, IfcSceneStatus},
    walk::{IfcRoutes, Mapping, RouteError, map::WalkMap},
};

/// So many of the rooms that a tour leaves out are named on the screen. The log has them all.
const MOST_NAMED: usize = 3;

/// They are named for so many seconds of the tour.
const REPORT_SECONDS: f32 = 10.0;

struct MadeTour {
    tour: IfcTour,
    left_out: Vec<(String, RouteError)>,
}

#[derive(Resource, Default)]
struct TourMaker {
    is_wanted: bool,
    task: Option<Task<MadeTour>>,
    /// The last tour that was made, and its map.
    last: Option<(IfcTour, Weak<WalkMap>)>,
    /// What is on the screen about the rooms that it leaves out.
    report: Option<String>,
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<TourMaker>().add_systems(
        Update,
        (
            forget_outdated_tour.before(IfcCameraSystems::Input),
            (make_tour, withdraw_report).in_set(IfcCameraSystems::Place),
        )
            .run_if(resource_exists::<Mapping>),
    );
}

/// A tour that was made for another building is dropped, unless someone has edited it.
fn forget_outdated_tour(
    mut maker: ResMut<TourMaker>,
    mut viewpoints: ResMut<IfcViewpoints>,
    routes: IfcRoutes,
) {
    let current = routes.map().map(Arc::as_ptr);
    if let Some((tour, _)) = maker.last.take_if(|(_, map)| Some(map.as_ptr()) != current)
        && viewpoints.tour == tour
    {
        viewpoints.tour = default();
    }
}

fn make_tour(
    mut maker: ResMut<TourMaker>,
    mut requests: ParamSet<(MessageReader<PlayTour>, MessageWriter<PlayTour>)>,
    mut viewpoints: ResMut<IfcViewpoints>,
    mut cameras: Query<(&mut IfcCamera, Option<&Camera>)>,
    (routes, scenes): (IfcRoutes, Query<&IfcSceneStatus>),
    origin: Res<IfcOrigin>,
    budget: Res<IfcBudget>,
    mut redraw: Redraw,
) {
    maker.is_wanted |= requests.p0().read().count() > 0;
    maker.is_wanted &= viewpoints.tour.viewpoints.is_empty();
    if !maker.is_wanted {
        maker.task = None;
        return;
    }
    redraw.request();
    let mut tell = |notice: Option<String>| {
        for (mut camera, _) in cameras.iter_mut().filter(|(_, view)| is_active(*view)) {
            camera.notice = notice.clone();
        }
    };
    // The camera has said that there are no viewpoints.
    tell(None);
    // The routes know nothing of a file that is still being read.
    let is_ready = routes.is_current() && scenes.iter().all(IfcSceneStatus::is_finished);
    if !is_ready && maker.task.is_none() {
        return;
    }
    let Some(map) = routes.map() else {
        maker.is_wanted = false;
        return tell(Some("There is no building to make a tour of.".into()));
    };

    let task = maker.task.get_or_insert_with(|| {
        let access = routes.access_of(None);
        let map = map.clone();
        let origin = *origin;
        Task::spawn(move || script::write(&map, &access, origin))
    });
    let made = match task.poll(&budget) {
        TaskState::Running => return,
        TaskState::Finished(made) => Some(made),
        TaskState::Lost => None,
    };
    maker.is_wanted = false;
    let Some(MadeTour { tour, left_out }) = made.filter(|made| !made.tour.viewpoints.is_empty())
    else {
        return tell(Some("The model has no floor to make a tour on.".into()));
    };
    maker.report = report(&left_out);
    tell(maker.report.clone());
    maker.last = Some((tour.clone(), Arc::downgrade(map)));
    viewpoints.tour = tour;
    requests.p1().write(PlayTour);
}

fn withdraw_report(maker: Res<TourMaker>, mut cameras: Query<(&mut IfcCamera, &IfcTourPlayer)>) {
    for (mut camera, player) in &mut cameras {
        let is_reporting = maker.report.is_some() && camera.notice == maker.report;
        if is_reporting && player.elapsed > REPORT_SECONDS {
            camera.notice = None;
        }
    }
}

fn report(left_out: &[(String, RouteError)]) -> Option<String> {
    let mut lines = Vec::new();
    for (name, reason) in left_out {
        let line = format!("The tour leaves out {name}: {reason}.");
        info!("{line}");
        lines.push(line);
    }
    if lines.len() > MOST_NAMED {
        lines[MOST_NAMED - 1] = format!("The log names {} more.", lines.len() - MOST_NAMED + 1);
        lines.truncate(MOST_NAMED);
    }
    (!lines.is_empty()).then(|| lines.join("\n"))
}
