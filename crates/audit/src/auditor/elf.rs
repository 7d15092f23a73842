//! What the auditor reads of an object that the loader has mapped (System V ABI, chapter 5).

use core::ffi::{CStr, c_char};

const DT_NEEDED: usize = 1;
const DT_STRTAB: usize = 5;
const DT_RELA: usize = 7;
const DT_RELASZ: usize = 8;
const DT_RPATH: usize = 15;
const DT_FLAGS: usize = 30;
const DT_RELACOUNT: usize = 0x6fff_fff9;
const DF_STATIC_TLS: usize = 0x10;
const PT_TLS: u32 = 7;
const R_X86_64_TPOFF64: u32 = 18;

/// The start of glibc's `struct link_map`. Only the loader makes one, so its pointers are valid.
#[repr(C)]
pub struct LinkMap {
    base: usize,
    name: *const c_char,
    dynamic: *const [usize; 2],
}

#[repr(C)]
struct Segment {
    kind: u32,
    flags: u32,
    offset_addresses_and_file_size: [usize; 4],
    size: usize,
    alignment: usize,
}

impl LinkMap {
    pub fn path(&self) -> &CStr {
        // SAFETY: see the type.
        unsafe { CStr::from_ptr(self.name) }
    }

    pub fn is_program(&self) -> bool {
        self.path().is_empty()
    }

    fn values(&self, tag: usize) -> impl Iterator<Item = usize> {
        // SAFETY: see the type. The list ends with a tag of 0.
        let entries = (0..).map_while(|index| (!self.dynamic.is_null()).then(|| unsafe { *self.dynamic.add(index) }));
        entries.take_while(|entry| entry[0] != 0).filter(move |entry| entry[0] == tag).map(|entry| entry[1])
    }

    /// The loader has added the base to such a value, unless the table is read-only.
    fn address(&self, tag: usize) -> Option<usize> {
        self.values(tag).next().map(|value| if value < self.base { value + self.base } else { value })
    }

    /// Whether it has a search path that comes before `LD_LIBRARY_PATH`.
    pub fn has_rpath(&self) -> bool {
        self.values(DT_RPATH).next().is_some()
    }

    pub fn needed(&self) -> impl Iterator<Item = &CStr> {
        let strings = self.address(DT_STRTAB);
        // SAFETY: each is an offset into the table of strings.
        self.values(DT_NEEDED).filter_map(move |offset| Some(unsafe { CStr::from_ptr((strings? + offset) as _) }))
    }

    /// Whether a library's thread-local variables must lie at a fixed distance from each thread's pointer.
    pub fn needs_static_tls(&self) -> bool {
        self.values(DT_FLAGS).any(|flags| flags & DF_STATIC_TLS != 0)
    }

    /// Whether a program reaches for some library's variables in that way. No flag says so.
    pub fn imports_static_tls(&self) -> bool {
        let (Some(table), Some(size)) = (self.address(DT_RELA), self.values(DT_RELASZ).next()) else { return false };
        // SAFETY: the table has this size.
        let relocations =
            unsafe { core::slice::from_raw_parts(table as *const [u64; 3], size / size_of::<[u64; 3]>()) };
        let relative = self.values(DT_RELACOUNT).next().unwrap_or(0);
        relocations.iter().skip(relative).any(|relocation| relocation[1] as u32 == R_X86_64_TPOFF64)
    }

    /// The room that a library's thread-local variables take. Its headers come from its file, since they need not be
    /// mapped.
    pub fn tls_bytes(&self) -> usize {
        let file = super::system::File::open(self.path());
        let (Some(file), mut header) = (file, [0_u8; 64]) else { return 0 };
        file.read_at(0, &mut header);
        let first = usize::from_le_bytes(header.as_chunks().0[4]);
        let count = usize::from(u16::from_le_bytes(header.as_chunks().0[28]));
        let mut segments = [[0_u8; size_of::<Segment>()]; 32];
        file.read_at(first, segments.as_flattened_mut());
        // SAFETY: any bytes are a valid `Segment`.
        let segments =
            segments.iter().take(count).map(|bytes| unsafe { bytes.as_ptr().cast::<Segment>().read_unaligned() });
        segments
            .filter(|segment| segment.kind == PT_TLS)
            .map(|tls| tls.size.next_multiple_of(tls.alignment.max(1)))
            .sum()
    }
}
