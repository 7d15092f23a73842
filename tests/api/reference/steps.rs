//! What random sequences are made of. Each step sets the state that it depends on, and returns what it reads.
#![allow(unsafe_op_in_unsafe_fn, reason = "steps are GL calls, with the pointers that each asks for")]

use harness::*;

use super::world::{BUFFER_SIZES, MAPS, PICTURES, World};

/// Gives a step its arguments.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u32) -> Self {
        Self(seed.into())
    }

    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * count as u64) >> 32) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn fraction(&mut self) -> f32 {
        self.below(1000) as f32 / 1000.0
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }

    /// The corner and size of a rectangle within this size, which is often all of it.
    fn rect(&mut self, width: i32, height: i32) -> [i32; 4] {
        let [x, y] = [width, height].map(|side| self.below(side as usize) as i32);
        let [across, up] = [width - x, height - y].map(|left| 1 + self.below(left as usize) as i32);
        if self.one_in(3) { [0, 0, width, height] } else { [x, y, across, up] }
    }

    /// A buffer, and an aligned offset with room for `size` bytes. Most are near the start, so that they overlap.
    fn place(&mut self, size: usize) -> (usize, usize) {
        let buffer = (self.below(BUFFER_SIZES.len())..).find(|&buffer| BUFFER_SIZES[buffer] >= size).unwrap();
        (buffer, self.below((BUFFER_SIZES[buffer] - size).min(1024) + 1) / 256 * 256)
    }

    fn size(&mut self) -> usize {
        self.pick(&[16, 64, 300, 1000, 2048, 30_000, 40_000, 80_000, 100_000])
    }
}

unsafe fn set(capability: u32, is_on: bool) {
    if is_on { gl::Enable(capability) } else { gl::Disable(capability) }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Picture(usize),
    Map(usize, i32),
    Samples,
}

impl Place {
    fn of_color(dice: &mut Dice) -> Self {
        if dice.one_in(5) { Self::Samples } else { Self::Picture(dice.pick(&[0, 0, 1, 2, 3])) }
    }

    fn of_depth(dice: &mut Dice) -> Self {
        let map = dice.pick(&[0, 0, 1, 2]);
        Self::Map(map, dice.below(MAPS[map].3 as usize) as i32)
    }

    /// Returns its size.
    unsafe fn bind(self, world: &World, binding: u32) -> [i32; 2] {
        let framebuffer = world.framebuffers[usize::from(binding == gl::READ_FRAMEBUFFER)];
        gl::BindFramebuffer(binding, framebuffer);
        gl::FramebufferTexture(binding, gl::COLOR_ATTACHMENT0, 0, 0);
        gl::FramebufferTexture(binding, gl::DEPTH_STENCIL_ATTACHMENT, 0, 0);
        match self {
            Self::Picture(index) => {
                gl::FramebufferTexture(binding, gl::COLOR_ATTACHMENT0, world.pictures[index], 0);
                [PICTURES[index].0, PICTURES[index].1]
            }
            Self::Map(index, layer) => {
                let point = if index == 2 { gl::DEPTH_ATTACHMENT } else { gl::DEPTH_STENCIL_ATTACHMENT };
                match index {
                    0 => gl::NamedFramebufferTexture(framebuffer, point, world.maps[0], 0),
                    _ => gl::NamedFramebufferTextureLayer(framebuffer, point, world.maps[index], 0, layer),
                }
                [MAPS[index].1, MAPS[index].2]
            }
            Self::Samples => {
                gl::BindFramebuffer(binding, world.samples.as_ref().unwrap().framebuffer);
                [PICTURES[0].0, PICTURES[0].1]
            }
        }
    }

    /// Makes it the target, with a random viewport and scissor.
    unsafe fn enter(self, world: &World, dice: &mut Dice) {
        let [width, height] = self.bind(world, gl::DRAW_FRAMEBUFFER);
        let [[x, y, across, up], scissor] = [dice.rect(width, height), dice.rect(width, height)];
        if dice.one_in(4) {
            gl::Viewport(x, y, across, up)
        } else {
            gl::Viewport(0, 0, width, height)
        }
        gl::Scissor(scissor[0], scissor[1], scissor[2], scissor[3]);
        set(gl::SCISSOR_TEST, dice.one_in(5));
        gl::ColorMask(1, 1, u8::from(!dice.one_in(8)), 1);
    }

    /// Another picture, since sampling one's own target is undefined.
    fn other(self, dice: &mut Dice) -> usize {
        let picture = dice.below(PICTURES.len());
        if self == Self::Picture(picture) { (picture + 1) % PICTURES.len() } else { picture }
    }
}

unsafe fn bind_range(world: &World, target: u32, index: u32, (buffer, offset): (usize, usize), size: usize) {
    gl::BindBufferRange(target, index, world.buffers[buffer], offset as isize, size as isize);
}

unsafe fn bind_texture(unit: u32, texture: u32, dice: &mut Dice) {
    let (filter, wrap) =
        (dice.pick(&[gl::NEAREST, gl::LINEAR]), dice.pick(&[gl::REPEAT, gl::CLAMP_TO_EDGE, gl::CLAMP_TO_BORDER]));
    gl::BindTextureUnit(unit, texture);
    for (pname, value) in
        [(gl::TEXTURE_MIN_FILTER, filter), (gl::TEXTURE_MAG_FILTER, filter), (gl::TEXTURE_WRAP_S, wrap)]
    {
        gl::TextureParameteri(texture, pname, value as i32);
    }
}

/// Draws with a program, to the place that has been entered. It reads no buffer but `only`, if that is given.
unsafe fn draw_with(world: &World, dice: &mut Dice, place: Place, program: usize, only: Option<usize>) {
    let (count, size) = dice.pick(&[(3, 2.0), (12, 0.6), (90, 0.2), (240, 0.01), (3000, 0.004)]);
    let source = |dice: &mut Dice, size| only.map_or(dice.place(size), |buffer| (buffer, 0));
    let (vertices, offset) = source(dice, 8 * count);
    gl::UseProgram(world.programs[program]);
    gl::Uniform1f(0, size);
    if (2..6).contains(&program) {
        let step = dice.pick(&[0.0005, 0.004, 0.03, 0.11]);
        gl::Uniform4f(1, step, step * 1.3, dice.fraction(), dice.fraction() - 0.2);
    }
    (0..2).for_each(|index| bind_range(world, gl::UNIFORM_BUFFER, index, source(dice, 16), 16));
    (0..2).for_each(|unit| bind_texture(unit, world.pictures[place.other(dice)], dice));
    (2..).zip(world.maps).for_each(|(unit, map)| bind_texture(unit, map, dice));
    set(gl::TEXTURE_CUBE_MAP_SEAMLESS, dice.one_in(2));
    set(gl::BLEND, dice.one_in(3));
    set(gl::CULL_FACE, dice.one_in(3));
    set(gl::POLYGON_OFFSET_FILL, dice.one_in(2));
    set(gl::DEPTH_CLAMP, dice.one_in(4));
    gl::Enable(gl::DEPTH_TEST);
    gl::DepthFunc(dice.pick(&[gl::LESS, gl::LESS, gl::GEQUAL, gl::ALWAYS]));
    gl::PolygonOffset(1.5, -4.0);
    gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
    gl::BindBuffer(gl::ARRAY_BUFFER, world.buffers[vertices]);
    gl::VertexAttribPointer(0, 4, gl::SHORT, gl::TRUE, 8, offset as _);
    gl::EnableVertexAttribArray(0);
    if only.is_none() && count <= 12 && dice.one_in(2) {
        let (indices, offset) = dice.place(count);
        gl::BindBuffer(gl::ELEMENT_ARRAY_BUFFER, world.buffers[indices]);
        return gl::DrawElements(
            dice.pick(&[gl::TRIANGLE_STRIP, gl::LINES]),
            count as i32 / 2,
            gl::UNSIGNED_BYTE,
            offset as _,
        );
    }
    gl::DrawArrays(gl::TRIANGLES, 0, count as i32);
}

unsafe fn draw(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let place = Place::of_color(dice);
    place.enter(world, dice);
    for _ in 0..=dice.below(3) {
        let program = 1 + dice.below(5);
        draw_with(world, dice, place, program, None);
        if dice.one_in(2) {
            write_buffer(world, dice);
        }
    }
    Vec::new()
}

unsafe fn clear_bound(dice: &mut Dice) {
    gl::ClearColor(dice.fraction(), dice.fraction(), 0.5, 1.0);
    gl::ClearDepth(dice.pick(&[1.0, 1.0, 0.4]));
    gl::ClearStencil(dice.below(256) as i32);
    gl::Clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | dice.pick(&[0, gl::STENCIL_BUFFER_BIT]));
}

unsafe fn clear(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    (if dice.one_in(4) { Place::of_depth(dice) } else { Place::of_color(dice) }).enter(world, dice);
    clear_bound(dice);
    Vec::new()
}

unsafe fn cast_shadows(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let place = Place::of_depth(dice);
    place.enter(world, dice);
    if !dice.one_in(6) {
        gl::Disable(gl::SCISSOR_TEST);
        clear_bound(dice);
        set(gl::SCISSOR_TEST, dice.one_in(4));
    }
    (0..=dice.below(3)).for_each(|_| draw_with(world, dice, place, 0, None));
    Vec::new()
}

unsafe fn count_samples(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let (mut query, mut count) = (0, 0);
    gl::GenQueries(1, &mut query);
    gl::BeginQuery(gl::SAMPLES_PASSED, query);
    (if dice.one_in(2) { draw(world, dice) } else { cast_shadows(world, dice) });
    gl::EndQuery(gl::SAMPLES_PASSED);
    clear_bound(dice);
    gl::GetQueryObjectuiv(query, gl::QUERY_RESULT, &mut count);
    gl::DeleteQueries(1, &query);
    count.to_le_bytes().into()
}

/// A draw that writes one buffer, by transform feedback or with atomics, and reads another.
unsafe fn draw_to_buffer(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let (place, (written, offset)) = (Place::of_color(dice), dice.place(1024));
    let read = if written == 1 { 2 } else { 1 };
    place.enter(world, dice);
    if dice.one_in(2) {
        bind_range(world, gl::SHADER_STORAGE_BUFFER, 0, (written, offset), 64);
        draw_with(world, dice, place, 6, Some(read));
    } else {
        bind_range(world, gl::TRANSFORM_FEEDBACK_BUFFER, 0, (written, offset), 1024);
        gl::UseProgram(world.programs[1]);
        gl::BeginTransformFeedback(gl::TRIANGLES);
        gl::PauseTransformFeedback();
        gl::ResumeTransformFeedback();
        gl::Uniform1f(0, 0.3);
        (0..2).for_each(|index| bind_range(world, gl::UNIFORM_BUFFER, index, (read, 0), 16));
        gl::BindTextureUnit(1, world.pictures[place.other(dice)]);
        gl::BindBuffer(gl::ARRAY_BUFFER, world.buffers[read]);
        gl::VertexAttribPointer(0, 4, gl::SHORT, gl::TRUE, 8, std::ptr::null());
        gl::EnableVertexAttribArray(0);
        [gl::BLEND, gl::CULL_FACE, gl::DEPTH_TEST].into_iter().for_each(|capability| gl::Disable(capability));
        (0..2).for_each(|_| gl::DrawArrays(gl::TRIANGLES, 0, 3 * dice.below(20) as i32));
        gl::EndTransformFeedback();
    }
    gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
    Vec::new()
}

unsafe fn dispatch(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let result = dice.below(3);
    gl::UseProgram(world.compute);
    bind_texture(0, world.pictures[Place::Picture(result).other(dice)], dice);
    bind_texture(2, world.maps[0], dice);
    gl::BindImageTexture(0, world.pictures[result], 0, gl::FALSE, 0, gl::READ_WRITE, gl::RGBA8);
    bind_range(world, gl::SHADER_STORAGE_BUFFER, 0, dice.place(1024), 1024);
    gl::DispatchCompute(2, 2, 1);
    gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
    Vec::new()
}

unsafe fn blit(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let from = Place::of_color(dice);
    let to = Place::Picture(if from == Place::Samples { dice.below(2) } else { from.other(dice) });
    let ([width, height], [to_width, to_height]) =
        (from.bind(world, gl::READ_FRAMEBUFFER), to.bind(world, gl::DRAW_FRAMEBUFFER));
    let source @ [x, y, across, up] = dice.rect(width, height);
    let [to_x, to_y, to_across, to_up] =
        if from == Place::Samples || dice.one_in(2) { source } else { dice.rect(to_width, to_height) };
    gl::Disable(gl::SCISSOR_TEST);
    gl::BlitFramebuffer(
        x,
        y,
        x + across,
        y + up,
        to_x,
        to_y,
        to_x + to_across,
        to_y + to_up,
        gl::COLOR_BUFFER_BIT,
        gl::NEAREST,
    );
    Vec::new()
}

unsafe fn copy_texels(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    if dice.one_in(4) {
        let ([x, y, across, up], layer) = (dice.rect(256, 256), dice.below(2) as i32);
        let (map, target) = (world.maps[1], gl::TEXTURE_2D_ARRAY);
        gl::CopyImageSubData(map, target, 0, x, y, layer, map, target, 0, 0, y, 1 - layer, across, up, 1);
        return Vec::new();
    }
    let from = Place::Picture(dice.below(PICTURES.len()));
    let (to, [width, height]) = (from.other(dice), from.bind(world, gl::READ_FRAMEBUFFER));
    let [x, y, across, up] = dice.rect(width.min(PICTURES[to].0), height.min(PICTURES[to].1));
    gl::CopyTextureSubImage2D(world.pictures[to], 0, dice.pick(&[0, x]), y, x, y, across, up);
    Vec::new()
}

unsafe fn upload(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let picture = dice.below(PICTURES.len());
    let (name, [x, y, across, up]) = (world.pictures[picture], dice.rect(PICTURES[picture].0, PICTURES[picture].1));
    let (size, [format, ty]) = (4 * (across * up) as usize, [gl::RGBA, gl::UNSIGNED_BYTE]);
    let (bytes, (buffer, offset)) = (dice.bytes(size), dice.place(size));
    match dice.below(5) {
        0 => gl::ClearTexSubImage(name, 0, x, y, 0, across, up, 1, format, ty, bytes.as_ptr().cast()),
        1 => gl::TextureSubImage2D(
            world.maps[0],
            0,
            x,
            y,
            across,
            up,
            gl::DEPTH_COMPONENT,
            gl::UNSIGNED_INT,
            bytes.as_ptr().cast(),
        ),
        2 => {
            gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, world.buffers[buffer]);
            gl::TextureSubImage2D(name, 0, x, y, across, up, format, ty, offset as _);
            gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, 0);
        }
        _ => gl::TextureSubImage2D(name, 0, x, y, across, up, format, ty, bytes.as_ptr().cast()),
    }
    Vec::new()
}

unsafe fn read_pixels(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let (place, format) = match dice.one_in(4) {
        true => (Place::of_depth(dice), [gl::DEPTH_COMPONENT, gl::FLOAT]),
        false => (Place::Picture(dice.below(PICTURES.len())), [gl::RGBA, gl::UNSIGNED_BYTE]),
    };
    let [width, height] = place.bind(world, gl::READ_FRAMEBUFFER);
    let [x, y, across, up] = dice.rect(width.min(130), height.min(130));
    let mut bytes = vec![0u8; 4 * (across * up) as usize];
    let (buffer, offset) = dice.place(bytes.len());
    let is_to_buffer = dice.one_in(2);
    gl::BindBuffer(gl::PIXEL_PACK_BUFFER, if is_to_buffer { world.buffers[buffer] } else { 0 });
    gl::ReadPixels(
        x,
        y,
        across,
        up,
        format[0],
        format[1],
        if is_to_buffer { offset as _ } else { bytes.as_mut_ptr().cast() },
    );
    gl::BindBuffer(gl::PIXEL_PACK_BUFFER, 0);
    bytes
}

unsafe fn write_buffer(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let size = if dice.one_in(2) { 64 } else { dice.size() };
    let (bytes, (buffer, offset), (source, from)) = (dice.bytes(size), dice.place(size), dice.place(size));
    let (name, offset, length) = (world.buffers[buffer], offset as isize, size as isize);
    match dice.below(7) {
        0 if size == BUFFER_SIZES[buffer] => gl::NamedBufferData(name, length, bytes.as_ptr().cast(), gl::DYNAMIC_DRAW),
        1 if source != buffer => gl::CopyNamedBufferSubData(world.buffers[source], name, from as isize, offset, length),
        2 => gl::ClearNamedBufferSubData(
            name,
            gl::RGBA8,
            offset,
            length,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            bytes.as_ptr().cast(),
        ),
        3 | 4 => {
            let access = gl::MAP_WRITE_BIT | dice.pick(&[0, gl::MAP_READ_BIT, gl::MAP_INVALIDATE_RANGE_BIT]);
            let mapped = std::slice::from_raw_parts_mut(
                gl::MapNamedBufferRange(name, offset, length, access).cast::<u8>(),
                size,
            );
            let old = mapped.to_vec();
            mapped[size / 2..].copy_from_slice(&bytes[size / 2..]);
            gl::UnmapNamedBuffer(name);
            return old;
        }
        _ => gl::NamedBufferSubData(name, offset, length, bytes.as_ptr().cast()),
    }
    Vec::new()
}

unsafe fn read_buffer(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    let size = dice.size();
    let (buffer, offset) = dice.place(size);
    world.read_buffer(buffer, offset, size)
}

unsafe fn other(world: &mut World, dice: &mut Dice) -> Vec<u8> {
    match dice.below(6) {
        0 => gl::GenerateTextureMipmap(world.pictures[2]),
        1 => world.renew_picture(dice.below(PICTURES.len())),
        2 => gl::InvalidateTexImage(world.pictures[dice.below(PICTURES.len())], 0),
        3 => gl::InvalidateFramebuffer(
            gl::DRAW_FRAMEBUFFER,
            2,
            [gl::COLOR_ATTACHMENT0, gl::DEPTH_STENCIL_ATTACHMENT].as_ptr(),
        ),
        4 => gl::DeleteSync(gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0)),
        _ => gl::Flush(),
    }
    Vec::new()
}

type Step = unsafe fn(&mut World, &mut Dice) -> Vec<u8>;

macro_rules! steps {
    ($($step:ident * $weight:literal),+) => { &[$((stringify!($step), $weight, $step as Step)),+] };
}

/// Each with its name, and how likely it is.
pub const STEPS: &[(&str, usize, Step)] = steps! {
    draw * 10, clear * 4, cast_shadows * 5, count_samples * 1, draw_to_buffer * 2, dispatch * 1, blit * 2, copy_texels * 2,
    upload * 3, read_pixels * 2, write_buffer * 3, read_buffer * 1, other * 4
};
