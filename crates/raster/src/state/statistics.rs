//! What draws count for queries (OpenGL 4.6 §13.4 and §13.5).

use std::sync::atomic::Ordering::Relaxed;

use super::Counter;

/// Something that can be counted. The numbers are vertex streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    VerticesSubmitted,
    PrimitivesSubmitted,
    VertexInvocations,
    ControlPatches,
    EvaluationInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    /// Primitives that leave the last geometry stage.
    Generated(u8),
    /// Those that transform feedback wrote.
    Written(u8),
    /// Those that it had no room for.
    Overflowed(u8),
    ClippingInput,
    ClippingOutput,
    FragmentInvocations,
    ComputeInvocations,
}

/// The counters that a draw adds to. It is nearly always empty.
#[derive(Clone, Default)]
pub struct Statistics(pub Vec<(Statistic, Counter)>);

impl Statistics {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds to every counter of `statistic`.
    #[inline]
    pub fn add(&self, statistic: Statistic, count: usize) {
        for (_, counter) in self.0.iter().filter(|(counted, _)| *counted == statistic) {
            counter.fetch_add(count as u64, Relaxed);
        }
    }
}
