//! Measures time, memory and frames, in an app that sets nothing.

use std::{
    fmt, fs,
    path::Path,
    thread,
    time::{Duration, Instant},
};

use bevy::{app::Plugins, prelude::*};
use bevy_ifc::prelude::*;
use serde::{Deserialize, Serialize};

/// Unpaced, a frame still takes this long, so that the loop does not take a core from the workers.
const UNPACED: Duration = Duration::from_millis(1);
pub const AT_60_HZ: Duration = Duration::from_micros(16_667);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Figures {
    pub seconds: f64,
    /// The most that was resident, less what was at the start. It needs Linux.
    megabytes: f64,
    /// Zero for a call that has no frames.
    longest_frame: f64,
}

impl Figures {
    pub fn median(runs: Vec<Self>) -> Self {
        let median = |figure: fn(&Self) -> f64| {
            let mut all: Vec<f64> = runs.iter().map(figure).collect();
            all.sort_by(f64::total_cmp);
            all.get(all.len() / 2).copied().unwrap_or(f64::NAN)
        };
        Self {
            seconds: median(|own| own.seconds),
            megabytes: median(|own| own.megabytes),
            longest_frame: median(|own| own.longest_frame),
        }
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let milliseconds = |seconds: f64| match 1e3 * seconds {
            0.0 => String::new(),
            few @ ..10.0 => format!("{few:.1} ms"),
            many => format!("{many:.0} ms"),
        };
        let [time, frame] = [self.seconds, self.longest_frame].map(milliseconds);
        write!(f, "{time} | {:.0} MB | {frame}", self.megabytes)
    }
}

fn megabytes(field: &str) -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().ok()? * 1024e-6)
}

pub struct Stopwatch {
    start: Instant,
    resident: Option<f64>,
    longest_frame: Duration,
    pub period: Duration,
}

impl Stopwatch {
    pub fn start() -> Self {
        // This resets the peak.
        fs::write("/proc/self/clear_refs", "5").ok();
        Self {
            resident: megabytes("VmRSS:"),
            longest_frame: Duration::ZERO,
            period: UNPACED,
            start: Instant::now(),
        }
    }

    /// Runs frames until one says that it was the last.
    pub fn frames(&mut self, mut frame: impl FnMut() -> bool) {
        loop {
            let start = Instant::now();
            let is_last = frame();
            self.longest_frame = self.longest_frame.max(start.elapsed());
            if is_last {
                return;
            }
            thread::sleep(self.period.saturating_sub(start.elapsed()));
        }
    }

    pub fn until(&mut self, app: &mut App, mut is_done: impl FnMut(&mut World) -> bool) {
        self.frames(|| {
            app.update();
            is_done(app.world_mut())
        });
    }

    pub fn until_idle(&mut self, app: &mut App) {
        self.until(app, |world| world.resource::<IfcActivity>().is_idle());
    }

    pub fn stop(self) -> Figures {
        let seconds = self.start.elapsed().as_secs_f64();
        let memory = megabytes("VmHWM:").zip(self.resident);
        Figures {
            seconds,
            megabytes: memory.map_or(f64::NAN, |(peak, before)| peak - before),
            longest_frame: self.longest_frame.as_secs_f64(),
        }
    }
}

/// An app that has run its first frame, and whose assets lie beside `file`.
pub fn app<M>(file: &Path, plugins: impl Plugins<M>) -> App {
    let assets = AssetPlugin {
        file_path: file.with_file_name("").display().to_string(),
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, assets, TransformPlugin, IfcPlugin))
        .add_plugins(plugins)
        .add_observer(|failed: On<IfcSceneFailed>| panic!("{failed:?}"))
        .add_observer(|failed: On<IfcSaveFailed>| panic!("{}", failed.error));
    app.finish();
    app.cleanup();
    app.update();
    app
}

/// Such an app with the file loaded, and the root of its scene.
pub fn loaded<M>(file: &Path, plugins: impl Plugins<M>) -> Result<(App, Entity)> {
    let mut app = app(file, plugins);
    let root = app.load_ifc(file)?;
    Ok((app, root))
}
