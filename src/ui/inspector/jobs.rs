//! Work that takes longer than a frame. The status bar shows each [`Job`], and despawning one cancels it.

use std::{
    io::{self, Write},
    path::PathBuf,
    sync::{Arc, Weak},
    time::Duration,
};

use bevy::{platform::time::Instant, prelude::*};

use super::{IfcInspectorSystems, files::Notice, table::Table, tint::Paintwork};
use crate::{
    background::{IfcActivity, IfcBudget, Task, TaskState, Work},
    export::write_atomically,
};

/// A job that ends sooner is never shown, since its bar would only make the view jump.
const SHOWN_AFTER: Duration = Duration::from_millis(200);

#[derive(Component)]
pub(super) struct Job {
    pub title: String,
    /// How much of it is done, if that is known.
    pub share: Option<f32>,
    start: Instant,
    alive: Arc<()>,
}

/// Tells background work whether its job is still wanted.
pub(super) struct Ticket(Weak<()>);

impl Job {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            share: None,
            start: Instant::now(),
            alive: default(),
        }
    }

    pub fn is_shown(&self) -> bool {
        self.start.elapsed() >= SHOWN_AFTER
    }

    pub fn ticket(&self) -> Ticket {
        Ticket(Arc::downgrade(&self.alive))
    }
}

impl Ticket {
    pub fn check(&self) -> io::Result<()> {
        match self.0.strong_count() {
            0 => Err(io::ErrorKind::Interrupted.into()),
            _ => Ok(()),
        }
    }
}

/// On a job that ends in a file.
#[derive(Component)]
pub(super) struct Output {
    /// What the notice says once it is written.
    verb: &'static str,
    pub path: PathBuf,
}

/// On such a job, while the file is being written.
#[derive(Component)]
pub(super) struct Writing(pub Task<io::Result<()>>);

/// A job that ends in a file. `verbs` are such as "Exporting" and "Exported".
pub(super) fn with_output([doing, verb]: [&'static str; 2], path: PathBuf) -> (Job, Output) {
    let name = path.file_name().unwrap_or_default().display();
    (Job::new(format!("{doing} {name}")), Output { verb, path })
}

/// Writes a job's file in the background. If it is cancelled meanwhile, what was at its path stays.
pub(super) fn write(
    job: &mut EntityWorldMut,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
) -> Option<()> {
    let (ticket, path) = (
        job.get::<Job>()?.ticket(),
        job.get::<Output>()?.path.clone(),
    );
    let write = move || write_atomically(&path, |out| content(out).and_then(|()| ticket.check()));
    job.insert(Writing(Task::spawn(write)));
    Some(())
}

/// Ends a job, and says how its file went.
pub(super) fn end(world: &mut World, job: Entity, result: io::Result<()>) {
    if let Some(Output { verb, path }) = world.entity_mut(job).take() {
        world.resource_mut::<Notice>().report(verb, &path, result);
    }
    world.despawn(job);
}

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (end_writing, report).chain().after(IfcInspectorSystems),
    )
    .add_systems(Last, finish_before_exit.run_if(on_message::<AppExit>));
}

fn end_writing(world: &mut World, jobs: &mut QueryState<(Entity, &Writing)>) {
    let outcome = |(job, Writing(task)): (Entity, &Writing)| match task.poll(world.resource()) {
        TaskState::Running => None,
        TaskState::Finished(result) => Some((job, result)),
        TaskState::Lost => Some((job, Err(io::Error::other("its task panicked")))),
    };
    for (job, result) in jobs.iter(world).filter_map(outcome).collect::<Vec<_>>() {
        end(world, job, result);
    }
}

/// An export that was asked for is not lost when the window closes.
fn finish_before_exit(world: &mut World) {
    let budget = std::mem::replace(&mut *world.resource_mut(), IfcBudget::BLOCKING);
    world.run_system_cached(crate::background::reset_clock).ok();
    world.run_system_cached(super::table::read_rows).ok();
    world.run_system_cached(super::exporting::advance).ok();
    world.run_system_cached(end_writing).ok();
    world.insert_resource(budget);
}

fn report(
    jobs: Query<(), With<Job>>,
    paintwork: Res<Paintwork>,
    table: Option<Res<Table>>,
    mut activity: ResMut<IfcActivity>,
) {
    let is_reading = table.is_some_and(|table| !table.is_complete());
    let pending = jobs.count() + paintwork.backlog() + usize::from(is_reading);
    activity.report(Work::Inspector, pending, 0);
}
