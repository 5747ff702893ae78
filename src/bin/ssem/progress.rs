//! A progress bar, on a terminal only.

use indicatif::{ProgressBar, ProgressStyle};
use ssem::problem::Problem;
use ssem::solution::Progress;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A solve that is over sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const STEPS: u64 = 1000;

#[derive(Default)]
pub struct Bar(Arc<Mutex<Option<ProgressBar>>>);

impl Bar {
    pub fn watch(&self, problem: &mut Problem) {
        if !std::io::stderr().is_terminal() {
            return;
        }
        let (shown, start) = (self.0.clone(), Instant::now());
        problem.observer(move |progress: &Progress| {
            if start.elapsed() > PATIENCE {
                let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
                let bar = shown.get_or_insert_with(|| {
                    let style = ProgressStyle::with_template("{bar:30} {elapsed} {msg}");
                    let bar =
                        ProgressBar::new(STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
                    bar.enable_steady_tick(PATIENCE);
                    bar
                });
                let estimate = progress.error_estimate.map(|error| format!(", error {error:.1e}"));
                bar.set_message(format!(
                    "{}{}",
                    crate::text::count(progress.tiles, "tile"),
                    estimate.unwrap_or_default()
                ));
                bar.set_position((progress.fraction * STEPS as f64) as u64);
            }
            ControlFlow::Continue(())
        });
    }

    /// Takes it off the screen, until there is more progress.
    pub fn clear(&self) {
        if let Some(bar) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() {
            bar.finish_and_clear();
        }
    }
}
