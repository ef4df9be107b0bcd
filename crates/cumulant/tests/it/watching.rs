//! Progress and cancellation.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use cumulant::families::{Binomial, Rayleigh};
use cumulant::links::{Log, Logit};
use cumulant::study::Study;
use cumulant::{Bootstrap, Covariance, Data, Error, Firth, Glm, IntervalKind, Progress};
use cumulant::{PredictionKind, TestKind, Windows, Work};

use crate::support::*;

/// Some work with a model, and numbers that it found.
type Task<'a> = &'a (dyn Fn(&Glm) -> Result<Vec<f64>, Error> + Sync);

/// Each report of a task, whose result must be the one that it has with no hook.
fn reports(model: &Glm, task: Task<'_>) -> Vec<Progress> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let shared = seen.clone();
    let watched = model.watch(move |progress| {
        shared.lock().unwrap().push(progress);
        Continue(())
    });
    assert_eq!(task(&watched).unwrap(), task(model).unwrap());
    std::mem::take(&mut seen.lock().unwrap())
}

/// The task must count this work, and nothing inside it, up to its total.
#[track_caller]
fn assert_counts(seen: &[Progress], work: Work, total: u64) {
    assert!(
        seen.iter()
            .all(|it| (it.work, it.total) == (work, Some(total)))
    );
    assert_eq!(seen.iter().map(|it| it.done).max(), Some(total));
    assert!(seen.iter().any(|it| 0 < it.done && it.done < total));
}

/// Breaks once, at each of the task's reports in turn or at an even sample of them.
#[track_caller]
fn assert_always_cancels(model: &Glm, task: Task<'_>) {
    let count = reports(model, task).len();
    for stop_at in (0..count).step_by(count.div_ceil(60)).chain([count - 1]) {
        let calls = Arc::new(AtomicUsize::new(0));
        let shared = calls.clone();
        let watched = model.watch(move |_| match shared.fetch_add(1, Relaxed) == stop_at {
            true => Break(()),
            false => Continue(()),
        });
        assert_eq!(
            on_threads(1, || task(&watched)),
            Err(Error::Cancelled),
            "at {stop_at} of {count}"
        );
        assert_eq!(calls.load(Relaxed), stop_at + 1);
    }
}

fn amplitudes(rows: usize) -> Problem {
    Problem::sized("rayleigh", "log", rows, 2, &mut seeded(2))
}

#[test]
fn a_fit_counts_its_passes_and_can_stop_within_one() {
    let problem = amplitudes(30_000);
    let task: Task<'_> = &|model| Ok(all_coefficients(&model.fit_data(problem.data())?));
    let seen = reports(&problem.model(), task);
    assert!(
        seen.iter()
            .all(|it| (it.work, it.total) == (Work::Passes, None))
    );
    let passes = seen.last().unwrap().done as usize;
    assert!(
        passes > 3 && seen.len() > 3 * passes,
        "{} reports",
        seen.len()
    );
    assert_always_cancels(&problem.model(), task);
}

#[test]
fn a_cancelled_search_never_leaves_a_poorer_answer() {
    let x = line(&[-1.0, -0.5, 0.0, 0.2, 0.4, 0.5, 9.0]);
    let y = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    let model = Glm::new(Binomial, Logit).estimator(Firth);
    assert_always_cancels(&model, &|model| Ok(all_coefficients(&model.fit(&x, &y)?)));
    assert_always_cancels(&model, &|model| {
        let fit = model.fit(&x, &y)?;
        let test = fit.test_columns(&[1], TestKind::LikelihoodRatio)?;
        let robust = fit.with_covariance(Covariance::Hc0)?.std_errors()[1];
        Ok(vec![
            test.statistic,
            robust,
            fit.intervals(IntervalKind::Profile, 0.9)?[1].0,
        ])
    });
}

#[test]
fn a_bootstrap_counts_its_replicates() {
    let mut problem = amplitudes(20);
    // Fractions of a weight send the refits another way.
    for weights in [None, Some(vec![1.5; 20])] {
        problem.weights = weights;
        let task: Task<'_> = &|model| Ok(all_coefficients(&model.fit_data(problem.data())?));
        let model = problem.model().estimator(Bootstrap::new(1000));
        let mut seen = reports(&model, task);
        seen.retain(|it| it.work != Work::Passes);
        assert_counts(&seen, Work::Replicates, 1000);
        assert_always_cancels(&model, task);
    }
}

#[test]
fn batches_windows_and_studies_count_their_own_work() {
    let (pixels, small) = (amplitudes(600), amplitudes(9));
    let batch: Task<'_> = &|model| {
        Ok(model
            .fit_batch(40, |_| small.data())?
            .coefficients(0)
            .to_vec())
    };
    let windows: Task<'_> = &|model| {
        let fits = model.fit_windows(pixels.data(), &Windows::new(30, 7).rows(2..4))?;
        Ok(fits.batch().coefficients(1).to_vec())
    };
    let study: Task<'_> = &|model| {
        let results = Study::new(model, small.data(), &[0.5, 0.1])
            .runs(500)
            .run()?;
        Ok(vec![results[0].coefficients[0].bias])
    };
    let model = Glm::new(Rayleigh, Log);
    for (task, work, total) in [
        (batch, Work::Problems, 40),
        (windows, Work::Pixels, 60),
        (study, Work::Runs, 500),
    ] {
        assert_counts(
            &reports(&model.estimator(Bootstrap::new(20)), task),
            work,
            total,
        );
        assert_counts(&reports(&model, task), work, total);
        assert_always_cancels(&model, task);
    }
}

#[test]
fn work_of_ones_own_is_counted_in_place_of_its_fits() {
    let problem = amplitudes(500);
    let seen = reports(&problem.model(), &|model| {
        let (model, meter) = model.metered(Work::Problems, 3);
        (0..3).try_for_each(|_| model.fit_data(problem.data()).and(meter.advance(1)))?;
        Ok(Vec::new())
    });
    assert_counts(&seen, Work::Problems, 3);
}

#[test]
fn a_predictor_is_whole_after_its_model_is_cancelled() {
    let (x, calls) = ([[1.0, 2.0]; 4], Arc::new(AtomicUsize::new(0)));
    let stop = calls.clone();
    let model =
        Glm::new(Rayleigh, Log).watch(move |_| [Continue(()), Break(())][stop.load(Relaxed)]);
    let fit = model.fit(&x, &[0.4, 0.9, 1.3, 0.7]).unwrap();
    calls.store(1, Relaxed);
    assert_eq!(fit.leverages(), Err(Error::Cancelled));
    let rows = Data::without_response(&[[1.0, 2.0], [1.0, 3.0]]);
    let predictions = fit
        .predictor()
        .predict(rows, PredictionKind::Mean, 0.95)
        .unwrap();
    assert!(predictions[0].is_estimable && !predictions[1].is_estimable);
}
