//! Query objects and conditional rendering (OpenGL 4.6 §4.2 and §10.9).

use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::Instant;

use smalti_raster::Counter;

use crate::prelude::*;

gl_enum! {
    pub enum QueryTarget: "a query target" {
        SamplesPassed = SAMPLES_PASSED, AnySamplesPassed = ANY_SAMPLES_PASSED,
        PrimitivesGenerated = PRIMITIVES_GENERATED, PrimitivesWritten = TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN,
        TimeElapsed = TIME_ELAPSED, Timestamp = TIMESTAMP,
    }
}

gl_enum! {
    /// Results are at most one `finish` away, so all modes wait.
    pub enum ConditionMode: "a conditional rendering mode" {
        Wait = QUERY_WAIT, NoWait = QUERY_NO_WAIT, RegionWait = QUERY_BY_REGION_WAIT, RegionNoWait = QUERY_BY_REGION_NO_WAIT,
    }
}

impl QueryTarget {
    /// Its place in [`Queries::active`]. The two occlusion targets exclude each other, and so share one.
    fn binding(self) -> GlResult<usize> {
        match self {
            Self::SamplesPassed | Self::AnySamplesPassed => Ok(0),
            Self::PrimitivesGenerated => Ok(1),
            Self::PrimitivesWritten => Ok(2),
            Self::TimeElapsed => Ok(3),
            Self::Timestamp => Err(invalid_enum!("target GL_TIMESTAMP is for glQueryCounter")),
        }
    }
}

/// A query object.
pub struct Query {
    target: QueryTarget,
    /// New for each use, so that draws of an earlier use cannot add to it. For timers, nanoseconds.
    counter: Counter,
}

/// A context's queries. They are never shared.
#[derive(Default)]
pub struct Queries {
    pub names: NameTable<Handle<Query>>,
    active: [Option<Handle<Query>>; 4],
    /// The query that rendering is conditional on, and whether it passed.
    condition: Option<(Handle<Query>, bool)>,
}

impl Queries {
    /// What draws add to for the active query of `target`.
    pub fn counter(&self, target: QueryTarget) -> Option<Counter> {
        Some(self.active[target.binding().ok()?].as_ref()?.read().counter.clone())
    }

    fn is_active(&self, query: &Handle<Query>) -> bool {
        self.active.iter().flatten().any(|active| active == query)
    }

    fn active_for(&self, target: QueryTarget) -> GlResult<Option<&Handle<Query>>> {
        Ok(self.active[target.binding()?].as_ref().filter(|query| query.read().target == target))
    }
}

/// Nanoseconds since the first time that anyone asked.
fn timestamp() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64 + 1
}

impl Context {
    pub const QUERY_ROWS: &[Row] = &[Row::get(gl::TIMESTAMP, |_| timestamp().into())];

    /// Whether conditional rendering lets draws, clears and blits happen.
    #[inline]
    pub fn condition_passes(&self) -> bool {
        self.queries.condition.as_ref().is_none_or(|(_, passed)| *passed)
    }

    pub unsafe fn gen_queries(&mut self, n: GLsizei, ids: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.queries.names.generate(n, ids) }.map(drop)
    }

    pub fn is_query(&mut self, id: GLuint) -> bool {
        self.queries.names.get(id).is_some()
    }

    pub unsafe fn delete_queries(&mut self, n: GLsizei, ids: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &id in unsafe { memory::slice(ids, n) }? {
            let Some(deleted) = self.queries.names.remove(id) else { continue };
            // Nobody can ask for its result any more, so an active query just ends.
            for active in &mut self.queries.active {
                if active.take_if(|query| *query == deleted).is_some() {
                    self.dirty |= Dirty::QUERIES;
                }
            }
        }
        Ok(())
    }

    /// Finds or makes query `id`, and starts its count anew: at zero, or for timers at the present time.
    fn restart_query(&mut self, id: GLuint, target: QueryTarget) -> GlResult<Handle<Query>> {
        if id == 0 {
            return Err(invalid_operation!("id is zero"));
        }
        let is_timer = matches!(target, QueryTarget::TimeElapsed | QueryTarget::Timestamp);
        let must_be_generated = self.is_core() || target == QueryTarget::Timestamp;
        let make = || Handle::new(id, Query { target, counter: Counter::default() });
        let query = self.queries.names.get_or_create(id, must_be_generated, make)?;
        if self.queries.is_active(&query) || self.queries.condition.as_ref().is_some_and(|(used, _)| *used == query) {
            return Err(invalid_operation!("query {id} is in use"));
        }
        if query.read().target != target {
            return Err(invalid_operation!("query {id} is not of the type {}", EnumName(target.to_gl())));
        }
        if is_timer {
            self.queue.finish();
        }
        query.write().counter = Counter::new(if is_timer { timestamp() } else { 0 }.into());
        Ok(query)
    }

    pub fn begin_query(&mut self, target: QueryTarget, id: GLuint) -> GlResult {
        let binding = target.binding()?;
        if let Some(active) = &self.queries.active[binding] {
            return Err(invalid_operation!(
                "query {} is already active for {}",
                active.name(),
                EnumName(target.to_gl())
            ));
        }
        self.queries.active[binding] = Some(self.restart_query(id, target)?);
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn end_query(&mut self, target: QueryTarget) -> GlResult {
        let query = self.queries.active_for(target)?;
        let query = query.ok_or_else(|| invalid_operation!("no query is active for {}", EnumName(target.to_gl())))?;
        if target == QueryTarget::TimeElapsed {
            self.queue.finish();
            let counter = &query.read().counter;
            counter.store(timestamp() - counter.load(Ordering::Relaxed), Ordering::Relaxed);
        }
        self.queries.active[target.binding()?] = None;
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
        Ok(match pname {
            gl::QUERY_COUNTER_BITS if target == QueryTarget::AnySamplesPassed => 1.into(),
            gl::QUERY_COUNTER_BITS => 64.into(),
            gl::CURRENT_QUERY if target == QueryTarget::Timestamp => 0.into(),
            gl::CURRENT_QUERY => self.queries.active_for(target)?.map_or(0, Handle::name).into(),
            _ => return Err(bad_enum!(pname)),
        })
    }

    fn query_result(&mut self, query: &Handle<Query>) -> GlResult<u64> {
        if self.queries.is_active(query) {
            return Err(invalid_operation!("query {} is active", query.name()));
        }
        self.queue.finish();
        let query = query.read();
        let count = query.counter.load(Ordering::Relaxed);
        Ok(if query.target == QueryTarget::AnySamplesPassed { count.min(1) } else { count })
    }

    pub fn get_query_object(&mut self, id: GLuint, pname: GLenum) -> GlResult<Value> {
        let query = self.queries.names.get(id).ok_or_else(|| invalid_operation!("id {id} is not a query object"))?;
        let result = self.query_result(&query)?;
        match pname {
            gl::QUERY_RESULT => Ok(result.into()),
            gl::QUERY_RESULT_AVAILABLE => Ok(true.into()),
            _ => Err(bad_enum!(pname)),
        }
    }

    pub fn begin_conditional_render(&mut self, id: GLuint, _mode: ConditionMode) -> GlResult {
        if self.queries.condition.is_some() {
            return Err(invalid_operation!("conditional rendering is already on"));
        }
        let query = self.queries.names.get(id).ok_or_else(|| invalid_value!("id {id} is not a query object"))?;
        if !matches!(query.read().target, QueryTarget::SamplesPassed | QueryTarget::AnySamplesPassed) {
            return Err(invalid_operation!("query {id} is not an occlusion query"));
        }
        let passed = self.query_result(&query)? != 0;
        self.queries.condition = Some((query, passed));
        Ok(())
    }

    pub fn end_conditional_render(&mut self) -> GlResult {
        self.queries.condition.take().map(drop).ok_or_else(|| invalid_operation!("conditional rendering is not on"))
    }
}
