//! One scheme's link, and the threads that run its batches.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use num_complex::Complex32;

use super::batches::Batches;
use super::progress::{Progress, Span};
use super::{SchemeResult, Study};
use crate::channel::{Channel, Frame};
use crate::error::{Error, Result};
use crate::link::{Receiver, Reduced, Transmitter};
use crate::reducer::PaprReducer;

/// What one thread needs to run batches.
#[derive(Clone)]
pub(super) struct Link {
    pub(super) transmitter: Transmitter<Box<dyn PaprReducer>>,
    pub(super) receiver: Receiver<Box<dyn PaprReducer>>,
    pub(super) channel: Option<Box<dyn Channel>>,
    pub(super) message: Vec<bool>,
    pub(super) frame: Frame,
    pub(super) scratch: Vec<Complex32>,
}

impl Link {
    /// Transmits `message` as batch number `batch`.
    pub(super) fn send(
        &mut self,
        batches: &Batches,
        batch: u64,
        inspect: impl FnMut(Reduced<'_>),
    ) -> Result<()> {
        self.transmitter.seek(batches.first_symbol(batch));
        self.transmitter.send(&self.message, &mut self.frame, inspect)
    }
}

pub(super) struct Runner<'a> {
    pub(super) study: &'a Study,
    pub(super) name: &'a str,
    pub(super) link: Link,
    pub(super) batches: Batches,
    /// The progress that is left for this scheme to make.
    pub(super) span: Span,
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        study: &'a Study,
        name: &'a str,
        reducer: Box<dyn PaprReducer>,
        span: Span,
    ) -> Result<Self> {
        let mut transmitter = Transmitter::new(&study.ofdm, reducer.clone())?;
        let mut receiver = Receiver::new(&study.ofdm, reducer)?;
        if let Some(code) = &study.code {
            (transmitter, receiver) = (transmitter.with_code(code), receiver.with_code(code));
        }
        let batches = Batches::new(study.options.seed, &study.ofdm, transmitter.framing());
        let (channel, frame) = (study.channel.clone(), Frame::new(&study.ofdm));
        let link = Link {
            transmitter,
            receiver,
            channel,
            message: Vec::new(),
            frame,
            scratch: Vec::new(),
        };
        Ok(Self { study, name, link, batches, span })
    }

    pub(super) fn empty_result(&self) -> SchemeResult {
        SchemeResult::new(
            self.name,
            self.link.transmitter.cost(),
            self.link.transmitter.trial_powers(),
        )
    }

    /// Reports progress, and learns whether to stop.
    pub(super) fn report(&self, fraction: f64) -> Result<()> {
        match &self.study.progress {
            Some(callback) if callback.0(Progress { scheme: self.name, fraction }).is_break() => {
                Err(Error::Cancelled)
            }
            _ => Ok(()),
        }
    }

    /// Runs this shard's share of `jobs`, and returns each thread's tally. The caller must merge
    /// them in a way that does not depend on which thread ran what.
    ///
    /// `job` gets a function to call between batches, if it runs several.
    pub(super) fn run_jobs<T: Clone + Send + Sync>(
        &self,
        span: Span,
        jobs: u64,
        empty: &T,
        job: impl Fn(&mut Link, &mut T, u64, &dyn Fn() -> Result<()>) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let Study { shard, shards, threads, .. } = *self.study;
        let own_jobs = jobs.saturating_sub(shard).div_ceil(shards);
        let (next, done, has_failed) =
            (AtomicU64::new(0), AtomicU64::new(0), AtomicBool::new(false));
        let report = || self.report(span.at(done.load(Relaxed) as f64 / own_jobs as f64));
        let work = |_| {
            let (mut link, mut tally) = (self.link.clone(), empty.clone());
            loop {
                let index = next.fetch_add(1, Relaxed);
                if index >= own_jobs || has_failed.load(Relaxed) {
                    return Ok(tally);
                }
                let outcome = job(&mut link, &mut tally, shard + index * shards, &report);
                done.fetch_add(1, Relaxed);
                outcome.and_then(|()| report()).inspect_err(|_| has_failed.store(true, Relaxed))?;
            }
        };
        on_threads(threads.min(usize::try_from(own_jobs).unwrap_or(usize::MAX)), work)
    }
}

#[cfg(feature = "parallel")]
fn on_threads<T: Send>(
    threads: usize,
    work: impl Fn(usize) -> Result<T> + Sync + Send,
) -> Result<Vec<T>> {
    use rayon::prelude::*;
    if threads <= 1 {
        return (0..threads).map(work).collect();
    }
    (0..threads.min(rayon::current_num_threads())).into_par_iter().map(work).collect()
}

#[cfg(not(feature = "parallel"))]
fn on_threads<T>(threads: usize, work: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
    (0..threads.min(1)).map(work).collect()
}
