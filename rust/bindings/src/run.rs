//! Runs a kernel without the GIL, on its own threads, while the caller watches for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use pyo3::prelude::*;
use railgraph_core::{Error, Stop};

pyo3::import_exception!(railgraph.errors, InputError);
pyo3::import_exception!(railgraph.errors, LimitError);
pyo3::import_exception!(railgraph.errors, CycleError);
pyo3::import_exception!(railgraph.errors, RailgraphError);

pub fn invalid(message: &str) -> PyErr {
    InputError::new_err(message.to_owned())
}

fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => InputError::new_err(message),
        Error::Text { row, problem } => InputError::new_err((problem, None::<String>, row)),
        Error::Cycle(nodes) => CycleError::new_err((nodes,)),
        Error::Limit { .. } => LimitError::new_err(error.to_string()),
        Error::Interrupted => RailgraphError::new_err(error.to_string()),
    }
}

/// `threads` is 0 for all cores. The pool lives for one call, because rayon's global pool would
/// hang in a forked child such as a worker of `ProcessPoolExecutor`.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    kernel: impl FnOnce(&Stop) -> railgraph_core::Result<T> + Send,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| RailgraphError::new_err(error.to_string()))?;
    let (stop, result) = (Stop::default(), Mutex::new(None));
    let mut signal = Ok(());
    py.detach(|| {
        let (alive, ended) = mpsc::channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let outcome = catch_unwind(AssertUnwindSafe(|| kernel(&stop)));
                *result.lock().expect("only this task locks it") = outcome.ok();
                drop(alive);
            });
            while ended.recv_timeout(Duration::from_millis(50))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals());
                if signal.is_err() {
                    stop.raise();
                    break;
                }
            }
        });
    });
    signal?;
    let outcome = result.into_inner().ok().flatten();
    outcome
        .ok_or_else(|| RailgraphError::new_err("a kernel failed; this is a bug in railgraph"))?
        .map_err(to_python)
}
