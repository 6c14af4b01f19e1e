//! Runs a kernel without the GIL, on its own threads, while the caller watches for Ctrl-C and
//! for the time limit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use railgraph_core::{Error, Stop};
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::import_exception!(railgraph.errors, InputError);
pyo3::import_exception!(railgraph.errors, LimitError);
pyo3::import_exception!(railgraph.errors, CycleError);
pyo3::import_exception!(railgraph.errors, OverrunError);
pyo3::import_exception!(railgraph.errors, RailgraphError);

pub fn invalid(message: &str) -> PyErr {
    InputError::new_err(message.to_owned())
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => InputError::new_err(message),
        Error::Text { row, problem } => InputError::new_err((problem, None::<String>, row)),
        Error::Overrun { row, problem } => OverrunError::new_err((problem, None::<String>, row)),
        Error::Cycle(nodes) => CycleError::new_err((nodes,)),
        Error::Limit { .. } | Error::Memory => LimitError::new_err(error.to_string()),
        Error::Interrupted => RailgraphError::new_err(error.to_string()),
    }
}

/// A thread pool, with the process that made it and the threads that were asked for.
struct Pool {
    process: u32,
    threads: usize,
    pool: ThreadPool,
}

/// Thread pools at rest.
///
/// Each call has a pool to itself. Rayon's global one would make calls from several Python threads
/// queue, and would hang in a forked child such as a worker of `ProcessPoolExecutor`. The lock is
/// taken only under the GIL, so no fork can happen while it is held.
static RESTING: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

fn take_pool(threads: usize) -> PyResult<Pool> {
    let process = std::process::id();
    let mut resting = RESTING.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(at) =
        resting.iter().position(|pool| pool.process == process && pool.threads == threads)
    {
        return Ok(resting.swap_remove(at));
    }
    let built = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = built.map_err(|error| RailgraphError::new_err(error.to_string()))?;
    Ok(Pool { process, threads, pool })
}

static HURRY: AtomicBool = AtomicBool::new(false);

/// While this is on, running searches end as if their deadline had passed.
#[pyfunction]
pub fn hurry(on: bool) {
    HURRY.store(on, Ordering::Relaxed);
}

/// As [`run`], but a job that is `small` is first tried on the caller's thread, for a few
/// milliseconds.
///
/// Waking another thread takes as long as many such jobs do. The kernel must start no thread under
/// [`Stop::brief`].
pub fn run_briefly<T: Send>(
    py: Python<'_>,
    small: bool,
    threads: usize,
    kernel: impl Fn(&Stop) -> railgraph_core::Result<T> + Sync,
) -> PyResult<T> {
    if small {
        let stop = Stop::brief(Duration::from_millis(10));
        match py.detach(|| catch_unwind(AssertUnwindSafe(|| kernel(&stop)))) {
            Ok(Err(Error::Interrupted)) => {}
            Ok(outcome) => return outcome.map_err(to_python),
            Err(_) => return Err(failed()),
        }
    }
    run(py, threads, &kernel)
}

fn failed() -> PyErr {
    RailgraphError::new_err("a kernel failed; this is a bug in railgraph")
}

/// An error if a signal's handler raises one, or if the caller has a reason to give the kernel up.
fn may_go_on(py: Python<'_>) -> PyResult<()> {
    py.check_signals()?;
    py.import("railgraph.solving.stopping")?.call_method0("check").map(drop)
}

/// `threads` is 0 for all cores.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    kernel: impl FnOnce(&Stop) -> railgraph_core::Result<T> + Send,
) -> PyResult<T> {
    let pool = take_pool(threads)?;
    let stop = Stop::default();
    let result = Mutex::new(None);
    let mut signal = Ok(());
    py.detach(|| {
        let (alive, ended) = mpsc::channel::<()>();
        pool.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let outcome = catch_unwind(AssertUnwindSafe(|| kernel(&stop)));
                *result.lock().expect("only this task locks it") = outcome.ok();
                drop(alive);
            });
            while ended.recv_timeout(Duration::from_millis(50))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                signal = Python::attach(may_go_on);
                if signal.is_err() {
                    stop.raise();
                    break;
                } else if HURRY.load(Ordering::Relaxed) {
                    stop.hurry();
                }
            }
        });
    });
    if threads <= 2 {
        RESTING.lock().unwrap_or_else(PoisonError::into_inner).push(pool);
    }
    signal?;
    let outcome = result.into_inner().ok().flatten();
    outcome.ok_or_else(failed)?.map_err(to_python)
}

pub fn deadline(seconds: f64) -> Instant {
    Instant::now() + Duration::try_from_secs_f64(seconds.min(1e8)).unwrap_or_default()
}
