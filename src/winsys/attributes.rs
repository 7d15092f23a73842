//! Attribute lists, and the matching of configurations against them, which GLX and EGL do alike.

/// The value of an attribute that does not matter.
pub const DONT_CARE: i32 = -1;

/// The names and values of a list, in order.
#[derive(Clone, Default)]
pub struct Attributes(pub Vec<(i32, i32)>);

impl Attributes {
    /// Copies a list of pairs that the name `end` closes. A null list is an empty one.
    ///
    /// # Safety
    /// `list` is null or such a list.
    pub unsafe fn read<T: Copy + TryInto<i64>>(list: *const T, end: i32) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { Self::pairs(list, end) }.collect())
    }

    /// Like [`Self::read`], but reads no further than the caller, who may stop at the first bad name.
    ///
    /// # Safety
    /// `list` is null or such a list.
    pub unsafe fn pairs<T: Copy + TryInto<i64>>(list: *const T, end: i32) -> impl Iterator<Item = (i32, i32)> {
        // SAFETY: nothing is read past the closing name.
        let at = move |index: usize| unsafe { list.add(index).read() }.try_into().map_or(0, |value: i64| value as i32);
        let starts = (0..).step_by(2).take_while(move |&index| !list.is_null() && at(index) != end);
        starts.map(move |index| (at(index), at(index + 1)))
    }

    /// The last value given for `name`.
    pub fn get(&self, name: i32) -> Option<i32> {
        self.0.iter().rev().find(|pair| pair.0 == name).map(|pair| pair.1)
    }

    /// The first name that `is_known` refuses.
    pub fn first_unknown(&self, is_known: impl Fn(i32) -> bool) -> Option<i32> {
        self.0.iter().map(|pair| pair.0).find(|&name| !is_known(name))
    }

    /// Gives `name` this value, or with `None` takes it out of the list.
    pub fn set(&mut self, name: i32, value: Option<i32>) {
        self.0.retain(|pair| pair.0 != name);
        self.0.extend(value.map(|value| (name, value)));
    }

    /// Whether a configuration, whose attributes `value_of` gives, meets this request.
    pub fn accepts(&self, criteria: &[Criterion], value_of: impl Fn(i32) -> Option<i32>) -> bool {
        criteria.iter().all(|&(name, rule, default)| {
            let (wanted, value) = (self.get(name).unwrap_or(default), value_of(name).unwrap_or(0));
            wanted == DONT_CARE
                || match rule {
                    Rule::AtLeast => value >= wanted,
                    Rule::Exact => value == wanted,
                    Rule::Mask => value & wanted == wanted,
                }
        })
    }

    /// The request without the attributes that `is_mere_wish` picks, if it has any.
    pub fn without(&self, is_mere_wish: impl Fn(i32, i32) -> bool) -> Option<Self> {
        let rest: Vec<_> = self.0.iter().copied().filter(|&(name, value)| !is_mere_wish(name, value)).collect();
        (rest.len() < self.0.len()).then_some(Self(rest))
    }

    /// A key that sorts first the colours with the most `bits` of the `sizes` that are asked for, and then the smallest.
    pub fn rank_of_color(&self, sizes: [i32; 4], bits: [i32; 4]) -> (i32, i32) {
        let wanted = sizes.into_iter().zip(bits).filter(|&(name, _)| self.wants(name));
        (-wanted.map(|(_, bits)| bits).sum::<i32>(), bits.iter().sum())
    }

    /// Whether the request asks for at least one bit of the buffer `name`.
    pub fn wants(&self, name: i32) -> bool {
        self.get(name).is_some_and(|bits| bits > 0)
    }
}

/// How a requested value is compared with a configuration's.
#[derive(Clone, Copy)]
pub enum Rule {
    AtLeast,
    Exact,
    Mask,
}

/// An attribute, its rule, and the value that is requested when the list does not name it.
pub type Criterion = (i32, Rule, i32);

/// Stores `value` unless `out` is null.
///
/// # Safety
/// `out` is null or writable.
pub unsafe fn store<T>(out: *mut T, value: T) {
    if !out.is_null() {
        // SAFETY: the caller's promise.
        unsafe { out.write(value) };
    }
}
