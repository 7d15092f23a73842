//! An auditor for 32-bit x86 whose `la_version` returns 0, which asks the loader to drop it without a message.
//!
//! It is laid out here because few machines have a compiler for that target (System V ABI, chapters 4 and 5).

/// Where each part starts, in the file and in memory.
const SEGMENTS: u32 = 52;
const DYNAMIC: u32 = SEGMENTS + 3 * 32;
const HASH: u32 = DYNAMIC + 6 * 8;
const SYMBOLS: u32 = HASH + 5 * 4;
const STRINGS: u32 = SYMBOLS + 2 * 16;
const CODE: u32 = STRINGS + NAMES.len() as u32;
const END: u32 = CODE + RETURN_ZERO.len() as u32;

const NAMES: &[u8] = b"\0la_version\0";
/// `xor eax, eax; ret`.
const RETURN_ZERO: &[u8] = &[0x31, 0xc0, 0xc3];

const fn halves(low: u32, high: u32) -> u32 {
    low | high << 16
}

pub fn library() -> Vec<u8> {
    let words: &[&[u32]] = &[
        // A little-endian, 32-bit shared object for the 386, with three segments and no sections.
        &[u32::from_le_bytes(*b"\x7fELF"), 0x01_01_01, 0, 0, halves(3, 3), 1, 0, SEGMENTS, 0, 0],
        &[halves(SEGMENTS, 32), halves(3, 0), 0],
        // `PT_LOAD`, which older loaders write to; `PT_DYNAMIC`; and `PT_GNU_STACK`, which keeps the stack unexecutable.
        &[1, 0, 0, 0, END, END, 7, 4096],
        &[2, DYNAMIC, DYNAMIC, DYNAMIC, HASH - DYNAMIC, HASH - DYNAMIC, 6, 4],
        &[0x6474_e551, 0, 0, 0, 0, 0, 6, 16],
        // `DT_HASH`, `DT_STRTAB`, `DT_SYMTAB`, `DT_STRSZ`, `DT_SYMENT` and the end.
        &[4, HASH, 5, STRINGS, 6, SYMBOLS, 10, NAMES.len() as u32, 11, 16, 0, 0],
        // One bucket, which holds symbol 1.
        &[1, 2, 1, 0, 0],
        // The null symbol, and a global function.
        &[0, 0, 0, 0, 1, CODE, RETURN_ZERO.len() as u32, halves(0x12, 1)],
    ];
    let tables = words.iter().flat_map(|row| row.iter()).flat_map(|word| word.to_le_bytes());
    tables.chain(NAMES.iter().chain(RETURN_ZERO).copied()).collect()
}
