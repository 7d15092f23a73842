//! A run of small draws, or a piece of a large one: about enough work to be worth handing to a thread.

use std::ops::Range;
use std::sync::Arc;

use smalti_ir::shader::{Stage, SystemValue};

use super::indices::{self, IndexSlice};
use crate::pipeline::{Pipeline, VertexFetch};
use crate::state::{Draw, IndexType, Statistic, Statistics, Topology};
use crate::storage::Buffer;

/// The cost at which a batch is full. A primitive costs 1.
const CAPACITY: u32 = 4096;
/// The first batch of a pass is full sooner, and each of the next takes twice as much, so that workers start early.
const FIRST_CAPACITY: u32 = 512;
/// The cost of starting an instance of a part.
const PART_COST: u32 = 16;

/// Some of the primitives of a draw.
#[derive(Clone)]
pub struct Span {
    /// Whole strips, with the restart indices between them if `restarts`.
    pub elements: Range<u32>,
    pub restarts: bool,
    /// Which primitives of each strip.
    pub primitives: Range<u32>,
    /// What `gl_PrimitiveID` has counted before `elements`.
    pub first_id: u32,
    pub instances: Range<u32>,
    pub cost: u32,
}

/// A draw's indices, and the number of its elements that exist.
#[inline]
fn indices_of<'a>(draw: &Draw<'a>) -> (Option<IndexSlice<'a>>, u32) {
    let indices = draw.indices.map(|indices| {
        let bytes = indices.buffer.bytes().get(indices.offset..).unwrap_or_default();
        IndexSlice { bytes, index_type: indices.index_type, restart: indices.restart }
    });
    (
        indices,
        indices.map_or(draw.count, |indices| draw.count.min((indices.bytes.len() >> indices.index_type as u8) as u32)),
    )
}

impl Span {
    /// Counts the vertices and primitives that a draw submits.
    pub fn count_submitted(draw: &Draw, statistics: &Statistics) {
        let (indices, count) = indices_of(draw);
        for strip in indices::strips(indices, 0..count) {
            let primitives = draw.topology.ids_in(strip.len() as u32) as usize;
            statistics.add(Statistic::VerticesSubmitted, strip.len() * draw.instances as usize);
            statistics.add(Statistic::PrimitivesSubmitted, primitives * draw.instances as usize);
        }
    }

    /// Whether [`for_each`](Self::for_each) has no need to look at the indices.
    pub fn takes_whole(draw: &Draw, weight: u32) -> bool {
        draw.topology.primitives_in(draw.count) <= (CAPACITY / weight).max(1)
    }

    /// Cuts a draw into spans that fit a batch, in order. A primitive counts `weight` times; strips stay whole unless
    /// `may_cut_strips`.
    #[inline]
    pub fn for_each(draw: &Draw, weight: u32, may_cut_strips: bool, mut visit: impl FnMut(Span)) {
        let (indices, count) = indices_of(draw);
        let (limit, total) = ((CAPACITY / weight).max(1), draw.topology.primitives_in(count));
        let span = |elements, restarts, primitives, first_id, instances: Range<u32>, size: u32| {
            let cost = size.saturating_mul(weight).saturating_add(PART_COST).saturating_mul(instances.len() as u32);
            Span { elements, restarts, primitives, first_id, instances, cost }
        };
        if total == 0 {
            return;
        }
        if total <= limit {
            let step = (CAPACITY / (total * weight + PART_COST)).max(1);
            for first in (0..draw.instances).step_by(step as usize) {
                visit(span(0..count, true, 0..total, 0, first..draw.instances.min(first.saturating_add(step)), total));
            }
            return;
        }
        for instances in (0..draw.instances).map(|instance| instance..instance + 1) {
            // Short strips gather in `start..`, until there are enough of them or a long one comes.
            let (mut start, mut first_id, mut id, mut gathered) = (0, 0, 0, 0);
            for strip in indices::strips(indices, 0..count) {
                let (elements, size) = (strip.len() as u32, draw.topology.primitives_in(strip.len() as u32));
                if size > limit.saturating_sub(gathered) {
                    if gathered > 0 {
                        visit(span(start..strip.start, true, 0..u32::MAX, first_id, instances.clone(), gathered));
                    }
                    (start, first_id, gathered) = (strip.start, id, 0);
                }
                id += draw.topology.ids_in(elements);
                if size <= limit || !may_cut_strips {
                    gathered += size;
                    continue;
                }
                for first in (0..size).step_by(limit as usize) {
                    let primitives = first..size.min(first.saturating_add(limit));
                    visit(span(
                        strip.clone(),
                        false,
                        primitives.clone(),
                        first_id,
                        instances.clone(),
                        primitives.len() as u32,
                    ));
                }
                (start, first_id) = (strip.end, id);
            }
            if gathered > 0 {
                visit(span(start..count, true, 0..u32::MAX, first_id, instances, gathered));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct PartIndices {
    buffer: u32,
    offset: usize,
    index_type: IndexType,
    restart: Option<u32>,
}

/// A [`Span`] with everything else that its draw call said.
///
/// If its shader chooses viewports, it is followed by a part without instances for each of the others, which its
/// primitives in that viewport name.
#[derive(Clone)]
pub struct Part {
    fetch: u32,
    pipeline: u32,
    indices: Option<PartIndices>,
    uniforms: [Range<u32>; Stage::COUNT],
    pub topology: Topology,
    pub first: i32,
    pub elements: Range<u32>,
    pub primitives: Range<u32>,
    pub first_id: u32,
    pub instances: Range<u32>,
    pub base_instance: u32,
    pub draw_id: u32,
}

impl Part {
    /// `gl_BaseVertex`.
    #[inline]
    pub fn base_vertex(&self) -> i32 {
        if self.indices.is_some() { self.first } else { 0 }
    }
}

/// A write to a buffer, between two parts.
struct Update {
    parts_before: usize,
    buffer: Arc<Buffer>,
    offset: usize,
    bytes: Range<usize>,
}

#[derive(Default)]
pub struct Batch {
    pub parts: Vec<Part>,
    fetches: Vec<Arc<VertexFetch>>,
    /// Those of the fetches again, which tiles then reach with one cache miss less.
    pipelines: Vec<Arc<Pipeline>>,
    index_buffers: Vec<Arc<Buffer>>,
    uniforms: Vec<u32>,
    updates: Vec<Update>,
    update_bytes: Vec<u8>,
    cost: u32,
}

/// Returns where `value` is in `list`, which gets it unless it is the last there.
#[inline]
fn keep<T>(list: &mut Vec<Arc<T>>, value: &Arc<T>) -> u32 {
    if !list.last().is_some_and(|last| Arc::ptr_eq(last, value)) {
        list.push(value.clone());
    }
    list.len() as u32 - 1
}

impl Batch {
    pub fn reset(&mut self) {
        self.parts.clear();
        self.fetches.clear();
        self.pipelines.clear();
        self.index_buffers.clear();
        self.uniforms.clear();
        self.updates.clear();
        self.update_bytes.clear();
        self.cost = 0;
    }

    /// `earlier` is the number of batches before it in its pass.
    #[inline]
    pub fn is_full(&self, earlier: usize) -> bool {
        self.cost >= CAPACITY.min(FIRST_CAPACITY << earlier.min(8))
    }

    pub fn push_update(&mut self, buffer: &Arc<Buffer>, offset: usize, new: &[u8]) {
        let bytes = self.update_bytes.len()..self.update_bytes.len() + new.len();
        self.update_bytes.extend_from_slice(new);
        self.updates.push(Update { parts_before: self.parts.len(), buffer: buffer.clone(), offset, bytes });
        self.cost = self.cost.saturating_add(1 + new.len() as u32 / 32);
    }

    /// Does the updates from number `next` on that come before a part.
    #[inline]
    pub(super) fn update_buffers(&self, next: &mut usize, part: usize) {
        while let Some(update) = self.updates.get(*next).filter(|update| update.parts_before <= part) {
            update.buffer.write(update.offset, &self.update_bytes[update.bytes.clone()]);
            *next += 1;
        }
    }

    /// Makes the span a part of the last one, if it goes on where that ends and no shader can tell.
    #[inline]
    fn try_extend(&mut self, fetch: &Arc<VertexFetch>, draw: &Draw, span: &Span) -> bool {
        let (Some(size), count) = (draw.topology.separate_size(), self.parts.len()) else { return false };
        let Some(last) = self.parts.last_mut().filter(|last| Arc::ptr_eq(&self.fetches[last.fetch as usize], fetch))
        else {
            return false;
        };
        let elements = last.elements.end;
        let goes_on = match (last.indices, draw.indices) {
            (None, None) => last.first.checked_add_unsigned(elements) == Some(draw.first),
            (Some(own), Some(new)) => {
                (own.offset.saturating_add((elements as usize) << own.index_type as u8), own.index_type)
                    == (new.offset, new.index_type)
                    && (last.first, own.restart, new.restart) == (draw.first, None, None)
                    && Arc::ptr_eq(&self.index_buffers[own.buffer as usize], new.buffer)
            }
            _ => false,
        };
        let is_whole = |elements: &Range<u32>, primitives: &Range<u32>, instances: &Range<u32>| {
            (elements.start, primitives, instances) == (0, &(0..draw.topology.primitives_in(elements.end)), &(0..1))
        };
        let program = &fetch.pipeline.state.program;
        let has_same_uniforms = || {
            (program.uses.iter().zip(draw.uniforms).zip(&last.uniforms)).all(|((usage, given), range)| {
                let (needed, own) =
                    (usage.words_needed(given), &self.uniforms[range.start as usize..range.end as usize]);
                needed == 0 || own.get(..needed).is_some_and(|own| Some(own) == given.get(..needed))
            })
        };
        let can_join = goes_on
            && (last.topology, last.base_instance, last.draw_id) == (draw.topology, draw.base_instance, draw.id)
            && elements.is_multiple_of(size)
            && is_whole(&last.elements, &last.primitives, &last.instances)
            && is_whole(&span.elements, &span.primitives, &span.instances)
            && self.updates.last().is_none_or(|update| update.parts_before < count)
            && !program.reads(SystemValue::PrimitiveId)
            && has_same_uniforms();
        if can_join {
            (last.elements.end, last.primitives.end) =
                (elements + span.elements.end, last.primitives.end + span.primitives.end);
            self.cost = self.cost.saturating_add(span.cost.saturating_sub(PART_COST));
        }
        can_join
    }

    #[inline]
    pub fn push(&mut self, fetch: &Arc<VertexFetch>, draw: &Draw, span: Span) {
        if self.try_extend(fetch, draw, &span) {
            return;
        }
        let indices = draw.indices.map(|indices| {
            let (buffer, restart) =
                (keep(&mut self.index_buffers, indices.buffer), indices.restart.filter(|_| span.restarts));
            PartIndices { buffer, offset: indices.offset, index_type: indices.index_type, restart }
        });
        let (uniforms, siblings) = (self.copy_uniforms(fetch, draw), &fetch.other_viewports);
        let Span { elements, primitives, first_id, instances, cost, .. } = span;
        let Draw { topology, first, base_instance, id: draw_id, .. } = *draw;
        self.parts.push(Part {
            fetch: keep(&mut self.fetches, fetch),
            pipeline: keep(&mut self.pipelines, &fetch.pipeline),
            indices,
            uniforms,
            topology,
            first,
            elements,
            primitives,
            first_id,
            instances,
            base_instance,
            draw_id,
        });
        for sibling in siblings {
            let (fetch, pipeline) = (keep(&mut self.fetches, sibling), keep(&mut self.pipelines, &sibling.pipeline));
            self.parts.push(Part { fetch, pipeline, instances: 0..0, ..self.parts[self.parts.len() - 1].clone() });
        }
        self.cost = self.cost.saturating_add(cost);
    }

    /// Copies the words that each stage can reach, unless the stage or the part before it has the same ones.
    #[inline]
    fn copy_uniforms(&mut self, fetch: &VertexFetch, draw: &Draw) -> [Range<u32>; Stage::COUNT] {
        let mut ranges: [Range<u32>; Stage::COUNT] = Default::default();
        for (stage, usage) in fetch.pipeline.state.program.uses.iter().enumerate() {
            let given = draw.uniforms[stage];
            let needed = usage.words_needed(given);
            let is_same = |range: &Range<u32>| {
                Some(&self.uniforms[range.start as usize..range.end as usize]) == given.get(..needed)
            };
            ranges[stage] = match self.parts.last().map(|part| &part.uniforms[stage]) {
                _ if needed == 0 => 0..0,
                _ if stage > 0 && std::ptr::eq(given, draw.uniforms[0]) && ranges[0].len() >= needed => {
                    ranges[0].clone()
                }
                Some(previous) if needed > 32 && is_same(previous) => previous.clone(),
                _ => {
                    let start = self.uniforms.len();
                    self.uniforms.extend_from_slice(&given[..needed.min(given.len())]);
                    self.uniforms.resize(start + needed, 0);
                    self.cost = self.cost.saturating_add(needed as u32 / 16);
                    start as u32..self.uniforms.len() as u32
                }
            };
        }
        ranges
    }

    #[inline]
    pub fn fetch_of(&self, part: &Part) -> &VertexFetch {
        &self.fetches[part.fetch as usize]
    }

    #[inline]
    pub fn pipeline_of(&self, part: &Part) -> &Pipeline {
        &self.pipelines[part.pipeline as usize]
    }

    /// Whether the tile stage could not tell two parts apart.
    #[inline]
    pub(super) fn shade_alike(&self, first: &Part, second: &Part) -> bool {
        let usage = &self.pipeline_of(first).state.program.uses[Stage::Fragment as usize];
        let (own, other) = (self.uniforms_of(first, Stage::Fragment), self.uniforms_of(second, Stage::Fragment));
        let is_same = |words: &Range<usize>| own[words.clone()] == other[words.clone()];
        first.pipeline == second.pipeline
            && (std::ptr::eq(own, other)
                || if usage.indexes_uniforms { own == other } else { usage.named_words.iter().all(is_same) })
    }

    #[inline]
    pub fn uniforms_of(&self, part: &Part, stage: Stage) -> &[u32] {
        let range = &part.uniforms[stage as usize];
        &self.uniforms[range.start as usize..range.end as usize]
    }

    #[inline]
    pub(super) fn indices_of(&self, part: &Part) -> Option<IndexSlice<'_>> {
        part.indices.map(|PartIndices { buffer, offset, index_type, restart }| IndexSlice {
            bytes: &self.index_buffers[buffer as usize].bytes()[offset..],
            index_type,
            restart,
        })
    }
}
