//! Runs the solver in the background, and takes in the bricks that it solves.
//!
//! The solver goes from batch to batch by itself, so a slow frame does not slow it down. Between batches it reads what
//! the app has changed. It asks for a frame only when there is something new to draw.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use bevy::{prelude::*, render::renderer::RenderDevice};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::{
    IfcDaylightStudy,
    trace::{Bounds, Emitter, Field, Lighting, Solved, Solver, Tracer},
};
use crate::{
    background::{IfcActivity, IfcBudget, Work, receive, spawn, waker},
    camera::main_camera,
    render::surface::SurfaceGlobals,
};

/// In metres and as a cosine: how far the camera and the sun move before the probes follow.
const FOCUS_SLACK: f32 = 3.0;
const SUN_SLACK: f32 = 0.998;

/// A change for the solver.
enum Order {
    Tracer(Arc<Tracer>, Option<Vec<Bounds>>),
    Lamps(Arc<[Emitter]>),
    Sun(Vec3A),
    Focus(Vec3A),
    Field(Field),
    KeepCoarse,
    /// Leaves the cores to meshing.
    Pause,
}

/// The solver's results so far, in the lattice's space.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub tracer: Arc<Tracer>,
    pub field: Field,
    pub lamps: Arc<[Emitter]>,
    pub sun_patches: Arc<[Emitter]>,
    pub sun: Vec3A,
    pub focus: Vec3A,
}

impl Snapshot {
    pub fn lighting(&self) -> Lighting<'_> {
        Lighting {
            tracer: &self.tracer,
            field: &self.field,
            lamps: &self.lamps,
            sun_patches: &self.sun_patches,
            sun: self.sun,
        }
    }
}

enum Report {
    Solved(Snapshot, Vec<Solved>),
    Idle(Box<Worker>),
}

struct Worker {
    solver: Solver,
    focus: Vec3A,
    orders: Receiver<Order>,
    is_done: bool,
}

enum Activity {
    Idle(Box<Worker>),
    Running(Receiver<Report>),
}

#[derive(Resource)]
pub(super) struct Probes {
    pub snapshot: Snapshot,
    /// It counts the snapshots.
    pub revision: u64,
    /// What has been solved since the last frame.
    pub solved: Vec<Solved>,
    /// An app with no renderer traces nothing until it asks.
    is_wanted: AtomicBool,
    orders: Sender<Order>,
    activity: Activity,
    wake: Arc<dyn Fn() + Send + Sync>,
    /// As last ordered.
    bounds: Option<Bounds>,
    focus: Option<Vec3A>,
    sun: Vec3A,
}

impl FromWorld for Probes {
    fn from_world(world: &mut World) -> Self {
        Self::new(Arc::new(waker(world)))
    }
}

impl Probes {
    fn new(wake: Arc<dyn Fn() + Send + Sync>) -> Self {
        let (sender, orders) = crossbeam_channel::unbounded();
        Self {
            snapshot: default(),
            revision: 0,
            solved: Vec::new(),
            is_wanted: false.into(),
            orders: sender,
            activity: Activity::Idle(Box::new(Worker {
                solver: default(),
                focus: Vec3A::ZERO,
                orders,
                is_done: true,
            })),
            wake,
            bounds: None,
            focus: None,
            sun: Vec3A::ZERO,
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }

    /// Returns whether they were wanted before.
    pub fn want(&self) -> bool {
        self.is_wanted.swap(true, Ordering::Relaxed)
    }

    pub fn is_settled(&self) -> bool {
        matches!(&self.activity, Activity::Idle(worker) if worker.is_done) && self.orders.is_empty()
    }

    /// Forgets all light. A solver that is running stops when it finds nobody to report to.
    pub fn clear(&mut self) {
        *self = Self {
            revision: self.revision + 1,
            is_wanted: true.into(),
            ..Self::new(self.wake.clone())
        };
    }

    /// With no `changes`, all has changed.
    pub fn set_tracer(&mut self, tracer: Arc<Tracer>, changes: Option<Vec<Bounds>>) {
        self.bounds = tracer.bounds();
        self.order(Order::Tracer(tracer, changes));
    }

    /// Shows this light in place of all other, until it has been traced anew.
    pub fn start_from(&mut self, field: Field, focus: Vec3A, sun: Vec3A) {
        let was_wanted = self.is_wanted();
        self.clear();
        self.is_wanted = was_wanted.into();
        self.solved = field
            .bricks
            .keys()
            .map(|&key| Solved { key, before: None })
            .collect();
        self.order(Order::Field(field.clone()));
        self.order(Order::Focus(focus));
        self.order(Order::Sun(sun));
        self.snapshot = Snapshot {
            field,
            focus,
            sun,
            ..default()
        };
    }

    /// Has only as much traced as a pack holds.
    pub fn keep_coarse(&self) {
        self.order(Order::KeepCoarse);
    }

    pub fn set_lamps(&self, lamps: Arc<[Emitter]>) {
        self.order(Order::Lamps(lamps));
    }

    fn order(&self, order: Order) {
        self.orders.send(order).ok();
    }

    fn start(&mut self) {
        let (sender, reports) = crossbeam_channel::unbounded();
        if let Activity::Idle(worker) =
            std::mem::replace(&mut self.activity, Activity::Running(reports))
        {
            worker.run(sender, self.wake.clone());
        }
    }

    fn take_reports(&mut self, patience: Duration) {
        while let Activity::Running(reports) = &self.activity {
            match receive(reports, patience) {
                Ok(Report::Solved(snapshot, solved)) => {
                    self.snapshot = snapshot;
                    self.revision += 1;
                    self.solved.extend(solved);
                }
                Ok(Report::Idle(worker)) => self.activity = Activity::Idle(worker),
                Err(RecvTimeoutError::Timeout) => return,
                // The solver has panicked, which the pool has logged.
                Err(RecvTimeoutError::Disconnected) => return self.clear(),
            }
        }
    }
}

impl Worker {
    /// Each batch is a task of its own, so that other work gets its turn in between.
    fn run(mut self: Box<Self>, reports: Sender<Report>, wake: Arc<dyn Fn() + Send + Sync>) {
        spawn(async move || {
            let is_paused = self.obey();
            if !is_paused {
                let solved = self.solver.step(self.focus).await;
                self.is_done = solved.is_empty();
                if reports
                    .send(Report::Solved(self.snapshot(), solved))
                    .is_err()
                {
                    return;
                }
            }
            if is_paused || self.is_done {
                reports.send(Report::Idle(self)).ok();
            } else {
                self.run(reports, wake.clone());
            }
            wake();
        });
    }

    /// Returns whether to pause.
    fn obey(&mut self) -> bool {
        let mut is_paused = false;
        self.is_done = false;
        for order in self.orders.try_iter() {
            match order {
                Order::Tracer(tracer, changes) => {
                    self.solver.set_tracer(tracer, changes.as_deref())
                }
                Order::Lamps(lamps) => self.solver.set_lamps(lamps),
                Order::Sun(sun) => self.solver.set_sun(sun),
                Order::Focus(focus) => self.focus = focus,
                Order::Field(field) => self.solver.field = field,
                Order::KeepCoarse => self.solver.is_coarse = true,
                Order::Pause => is_paused = true,
            }
        }
        is_paused
    }

    fn snapshot(&self) -> Snapshot {
        let solver = &self.solver;
        Snapshot {
            tracer: solver.tracer.clone(),
            field: solver.field.clone(),
            lamps: solver.lamps.clone(),
            sun_patches: solver.sun_patches.clone(),
            sun: solver.sun,
            focus: self.focus,
        }
    }
}

pub(super) fn solve(
    mut probes: ResMut<Probes>,
    globals: Res<SurfaceGlobals>,
    study: Option<Res<IfcDaylightStudy>>,
    cameras: Query<(&GlobalTransform, Option<&Camera>), With<Camera3d>>,
    device: Option<Res<RenderDevice>>,
    activity: Res<IfcActivity>,
    budget: Res<IfcBudget>,
) {
    if device.is_some() {
        probes.want();
    }
    probes.solved.clear();
    probes.take_reports(Duration::ZERO);

    let lattice_from_world = globals.lattice_from_world();
    if let Some(bounds) = probes.bounds {
        // A camera that is switched off may soon be switched on.
        let camera = main_camera(cameras).or(cameras.iter().next().map(|(place, _)| place));
        let eye = camera.map(|eye| lattice_from_world.transform_point3a(eye.translation_vec3a()));
        let eye = eye.filter(|eye| eye.is_finite()).unwrap_or(bounds.center());
        let focus = eye.clamp(bounds.min, bounds.max);
        if probes
            .focus
            .is_none_or(|old| old.distance(focus) > FOCUS_SLACK)
        {
            probes.focus = Some(focus);
            probes.order(Order::Focus(focus));
        }
        // After sunset the sun's share is nothing, so it does not matter where that was traced from.
        let sun = globals.sun.filter(|sun| sun.y > 0.0 && study.is_none());
        let sun = sun.and_then(|sun| {
            lattice_from_world
                .transform_vector3a(sun.as_vec3().into())
                .try_normalize()
        });
        if let Some(sun) = sun.filter(|sun| sun.dot(probes.sun) < SUN_SLACK) {
            probes.sun = sun;
            probes.order(Order::Sun(sun));
        }
    }

    let is_running = matches!(probes.activity, Activity::Running(_));
    if activity.has_pending(Work::Spawning) {
        if is_running && probes.orders.is_empty() {
            probes.order(Order::Pause);
        }
    } else if !is_running && !probes.is_settled() {
        probes.start();
    }
    if budget.wait {
        probes.take_reports(budget.frame_time());
    }
}
