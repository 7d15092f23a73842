//! Decodes and encodes pictures in every compressed format. The input is a format, a width, a height and the blocks.

#![no_main]

use std::sync::LazyLock;

use smalti_pixel::{Compression, Format};

/// Enough for two of the largest blocks and a part of a third.
const MAX_EXTENT: u8 = 26;

static SCHEMES: LazyLock<Vec<Compression>> =
    LazyLock::new(|| Format::NAMED.iter().filter_map(|(_, format)| format.compression()).collect());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [scheme, width, height, data @ ..] = input else { return };
    let scheme = SCHEMES[usize::from(*scheme) % SCHEMES.len()];
    let [width, height] = [width, height].map(|extent| usize::from(extent % MAX_EXTENT) + 1);
    let filled = |length| data.iter().chain(&[0]).copied().cycle().take(length).collect::<Vec<u8>>();
    let (mut blocks, texel_bytes) = (filled(scheme.image_bytes(width, height)), width * height * scheme.texel_bytes());
    let decode = |blocks: &[u8], before: u8| {
        let mut texels = vec![before; texel_bytes];
        scheme.decode(blocks, width, height, &mut texels);
        texels
    };
    assert_eq!(decode(&blocks, 0), decode(&blocks, 0xff), "{scheme:?} leaves a texel unwritten");
    // Any bytes are a picture too.
    scheme.encode(&filled(texel_bytes), width, height, &mut blocks);
    decode(&blocks, 0);
});
