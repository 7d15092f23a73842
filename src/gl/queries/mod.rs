//! Query objects (OpenGL 4.6 §4.2).

mod results;
mod target;

use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::Instant;

use smalti_raster::{Counter, Fence, Statistics};

use self::target::QueryTarget;
use crate::prelude::*;
use crate::settings::settings;

/// A query object.
pub struct Query {
    target: QueryTarget,
    /// New for each use, so that draws of an earlier use cannot add to it. For timers, nanoseconds.
    counter: Counter,
    /// The samples that passed among [forced ones](crate::settings::Settings::offscreen_samples), which count as pixels.
    forced_samples: Counter,
    /// What has to be done before that is the result.
    work: Fence,
}

impl Query {
    fn new(target: QueryTarget) -> Self {
        Self { target, counter: Counter::default(), forced_samples: Counter::default(), work: Fence::default() }
    }

    fn count(&self) -> u64 {
        let pixels = self.forced_samples.load(Ordering::Relaxed).div_ceil(settings().offscreen_samples.into());
        self.counter.load(Ordering::Relaxed) + pixels
    }
}

/// A query between its beginning and its end.
struct Active {
    target: QueryTarget,
    stream: u8,
    query: Handle<Query>,
}

/// A context's queries. They are never shared.
#[derive(Default)]
pub struct Queries {
    pub names: NameTable<Handle<Query>>,
    active: Vec<Active>,
    /// The query that rendering is conditional on, and whether that lets it happen.
    condition: Option<(Handle<Query>, bool)>,
}

impl Queries {
    /// What draws add the samples that pass to.
    pub fn samples_passed(&self, are_forced: bool) -> Option<Counter> {
        let query = self.active.iter().find(|active| active.target.is_occlusion())?.query.read();
        Some(if are_forced { &query.forced_samples } else { &query.counter }.clone())
    }

    /// What else they count.
    pub fn statistics(&self) -> Statistics {
        let counters = self.active.iter().flat_map(|active| {
            let statistics = active.target.statistics(active.stream).into_iter();
            statistics.map(|statistic| (statistic, active.query.read().counter.clone()))
        });
        Statistics(counters.collect())
    }

    fn is_active(&self, query: &Handle<Query>) -> bool {
        self.active.iter().any(|active| active.query == *query)
    }

    /// The place in `active` of the query for a target that has a beginning and an end.
    fn find_active(&self, target: QueryTarget, index: GLuint) -> GlResult<Option<usize>> {
        let stream = target.stream(index)?;
        if target == QueryTarget::Timestamp {
            return Err(invalid_enum!("target GL_TIMESTAMP is for glQueryCounter"));
        }
        Ok(self.active.iter().position(|active| (active.target, active.stream) == (target, stream)))
    }
}

/// Nanoseconds since the first time that anyone asked.
fn timestamp() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64 + 1
}

impl Context {
    pub const QUERY_ROWS: &[Row] = &[
        Row::get(gl::TIMESTAMP, |_| timestamp().into()),
        // The clock is the system's monotonic one, which nothing interrupts.
        Row::get(gl::GPU_DISJOINT_EXT, |_| false.into()),
    ];

    pub unsafe fn gen_queries(&mut self, n: GLsizei, ids: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.queries.names.generate(n, ids) }.map(drop)
    }

    pub unsafe fn create_queries(&mut self, target: QueryTarget, n: GLsizei, ids: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.queries.names.create_all(n, ids, |id| Ok(Handle::new(id, Query::new(target)))) }
    }

    pub fn is_query(&mut self, id: GLuint) -> bool {
        self.queries.names.get(id).is_some()
    }

    pub unsafe fn delete_queries(&mut self, n: GLsizei, ids: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &id in unsafe { memory::slice(ids, n) }? {
            // An active query lives on without its name (§4.2.2). In the compatibility profile it ends instead, as
            // piglit expects of `GL_ARB_occlusion_query`.
            if let Some(deleted) = self.queries.names.remove(id).filter(|_| !self.is_core()) {
                self.queries.active.retain(|active| active.query != deleted);
                self.dirty |= Dirty::QUERIES;
            }
        }
        Ok(())
    }

    /// Finds or makes query `id`, and starts its count anew: at zero, or for timers at the present time.
    fn restart_query(&mut self, id: GLuint, target: QueryTarget) -> GlResult<Handle<Query>> {
        if id == 0 {
            return Err(invalid_operation!("id is zero"));
        }
        let must_be_generated = self.is_core() || target == QueryTarget::Timestamp;
        let make = || Handle::new(id, Query::new(target));
        let query = self.queries.names.get_or_create(id, must_be_generated, make)?;
        if self.queries.is_active(&query) || self.queries.condition.as_ref().is_some_and(|(used, _)| *used == query) {
            return Err(invalid_operation!("query {id} is in use"));
        }
        if query.read().target != target {
            return Err(invalid_operation!("query {id} is not of the type {}", EnumName(target.to_gl())));
        }
        *query.write() = Query::new(target);
        match target {
            QueryTarget::TimeElapsed => self.count_time(&query, u64::wrapping_neg),
            QueryTarget::Timestamp => self.count_time(&query, std::convert::identity),
            _ => {}
        }
        Ok(query)
    }

    /// Adds what `sign` makes of the time at which the work so far is done.
    fn count_time(&mut self, query: &Handle<Query>, sign: fn(u64) -> u64) {
        let counter = query.read().counter.clone();
        query.write().work =
            self.queue.record_last("timer", move || _ = counter.fetch_add(sign(timestamp()), Ordering::Relaxed));
    }

    pub fn begin_query(&mut self, target: QueryTarget, id: GLuint) -> GlResult {
        self.begin_query_indexed(target, 0, id)
    }

    pub fn begin_query_indexed(&mut self, target: QueryTarget, index: GLuint, id: GLuint) -> GlResult {
        // The occlusion targets exclude one another.
        let rival = self.queries.active.iter().position(|active| active.target.is_occlusion() && target.is_occlusion());
        if let Some(place) = self.queries.find_active(target, index)?.or(rival) {
            let Active { target, query, .. } = &self.queries.active[place];
            return Err(invalid_operation!(
                "query {} is already active for {}",
                query.name(),
                EnumName(target.to_gl())
            ));
        }
        let query = self.restart_query(id, target)?;
        self.queries.active.push(Active { target, stream: index as u8, query });
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn end_query(&mut self, target: QueryTarget) -> GlResult {
        self.end_query_indexed(target, 0)
    }

    pub fn end_query_indexed(&mut self, target: QueryTarget, index: GLuint) -> GlResult {
        let place = self.queries.find_active(target, index)?;
        let place = place.ok_or_else(|| invalid_operation!("no query is active for {}", EnumName(target.to_gl())))?;
        let ended = self.queries.active.swap_remove(place);
        if target == QueryTarget::TimeElapsed {
            self.count_time(&ended.query, std::convert::identity);
        } else {
            ended.query.write().work = self.queue.counting_work();
        }
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn query_counter(&mut self, id: GLuint, target: GLenum) -> GlResult {
        if target != gl::TIMESTAMP {
            return Err(bad_enum!(target));
        }
        self.restart_query(id, QueryTarget::Timestamp).map(drop)
    }

    pub fn get_query(&mut self, target: QueryTarget, pname: GLenum) -> GlResult<Value> {
        self.get_query_indexed(target, 0, pname)
    }

    pub fn get_query_indexed(&mut self, target: QueryTarget, index: GLuint, pname: GLenum) -> GlResult<Value> {
        let place = if target == QueryTarget::Timestamp {
            target.stream(index).map(|_| None)
        } else {
            self.queries.find_active(target, index)
        }?;
        Ok(match pname {
            gl::QUERY_COUNTER_BITS => if target.is_boolean() { 1 } else { 64 }.into(),
            gl::CURRENT_QUERY => place.map_or(0, |place| self.queries.active[place].query.name()).into(),
            _ => return Err(bad_enum!(pname)),
        })
    }
}
