//! The objects that random sequences work on. Any bytes in them are valid for any use.

use harness::*;

use super::steps::Dice;

/// Width, height, levels and format.
pub const PICTURES: [(i32, i32, i32, u32); 4] =
    [(130, 70, 1, gl::RGBA8), (130, 70, 1, gl::RGBA8), (64, 64, 3, gl::RGBA8), (70, 66, 1, gl::RGBA16)];
/// Shadow maps, large enough to be deferred: target, width, height, layers and format.
pub const MAPS: [(u32, i32, i32, i32, u32); 3] = [
    (gl::TEXTURE_2D, 330, 261, 1, gl::DEPTH24_STENCIL8),
    (gl::TEXTURE_2D_ARRAY, 256, 256, 2, gl::DEPTH32F_STENCIL8),
    (gl::TEXTURE_CUBE_MAP, 256, 256, 6, gl::DEPTH_COMPONENT32F),
];
/// On either side of the sizes at which writes change their method.
pub const BUFFER_SIZES: [usize; 3] = [2048, 40_000, 100_000];

/// Each three vertices lie around a place of their own. The shading is costly, so that positions may be sifted first.
const VERTEX: &str = "#version 450
layout(location = 0) in vec4 corner;
layout(location = 0) uniform float size;
layout(binding = 0, std140) uniform Shift { uvec4 shift; };
layout(binding = 1) uniform sampler2D heights;
layout(xfb_buffer = 0, xfb_offset = 0) out vec4 tint;
void main() {
    vec2 place = fract(vec2(gl_VertexID / 3) * vec2(0.618, 0.377) + unpackUnorm2x16(shift.x)) * 2.2 - 1.1;
    gl_Position = vec4(place + corner.xy * size, corner.z * 1.1, 1.0 + corner.w * 0.1);
    tint = sin(cos(sin(corner * 3.0) * 5.0) * 2.0) * 0.5 + 0.5 * textureLod(heights, corner.xy, 0.0);
}";

const FRAGMENT: &str = "#version 450
in vec4 tint;
layout(location = 1) uniform vec4 lookup;
layout(binding = 1, std140) uniform Paint { uvec4 paint; };
layout(binding = 0) uniform sampler2D picture;
layout(binding = 2) uniform sampler2DShadow shadow;
layout(binding = 3) uniform sampler2DArray depths;
layout(binding = 4) uniform samplerCubeShadow cube;
layout(binding = 0, std430) buffer Sums { uint sums[]; };
out vec4 color;
void main() { vec2 at = gl_FragCoord.xy * lookup.xy + lookup.zw; BODY; }";

const BODIES: [&str; 7] = [
    "",
    "color = mix(tint, unpackUnorm4x8(paint.y), 0.3)",
    "color = mix(tint, texture(picture, at), 0.6)",
    "color = vec4(texture(shadow, vec3(at, tint.x)), textureGather(shadow, at, 0.5).xyz)",
    "color = fract(4097.0 * vec4(texture(depths, vec3(at, tint.x)).x, texelFetch(depths, ivec3(at * 256.0, 1), 0).x, at))",
    "color = vec4(texture(cube, vec4(sin(at * 4.0), cos(at.x + at.y), tint.y)))",
    "color = tint; atomicAdd(sums[int(gl_FragCoord.x) % 16], uint(gl_FragCoord.y))",
];

const COMPUTE: &str = "#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) uniform sampler2D picture;
layout(binding = 2) uniform sampler2DShadow shadow;
layout(binding = 0, rgba8) uniform image2D result;
layout(binding = 0, std430) buffer Words { uint words[]; };
void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    vec4 seen = texelFetch(picture, at, 0) * textureLod(shadow, vec3(vec2(at) / 16.0, 0.5), 0.0);
    imageStore(result, at, seen * 0.5 + unpackUnorm4x8(words[at.x + 16 * at.y]) * 0.5);
    words[at.x + 16 * at.y] += packUnorm4x8(seen) + 1u;
}";

pub struct World {
    /// By body. The first writes no colour, and the last writes memory.
    pub programs: [u32; BODIES.len()],
    pub compute: u32,
    pub pictures: [u32; PICTURES.len()],
    pub maps: [u32; MAPS.len()],
    pub buffers: [u32; BUFFER_SIZES.len()],
    /// Of the size of the first picture.
    pub samples: Option<Target>,
    /// For drawing and for reading.
    pub framebuffers: [u32; 2],
}

impl World {
    pub fn new() -> Self {
        let programs = BODIES.map(|body| program(VERTEX, &FRAGMENT.replace("BODY", body)));
        let (compute, mut framebuffers) = (try_program(&[(gl::COMPUTE_SHADER, COMPUTE)]).unwrap(), [0; 2]);
        // SAFETY: there is room for the names.
        unsafe { gl::CreateFramebuffers(2, framebuffers.as_mut_ptr()) };
        Self { programs, compute, pictures: [0; _], maps: [0; _], buffers: [0; _], samples: None, framebuffers }
    }

    pub fn renew_picture(&mut self, index: usize) {
        let ((width, height, levels, format), name) = (PICTURES[index], &mut self.pictures[index]);
        // SAFETY: the pointers are to one name.
        unsafe {
            for framebuffer in self.framebuffers {
                gl::NamedFramebufferTexture(framebuffer, gl::COLOR_ATTACHMENT0, 0, 0);
            }
            gl::DeleteTextures(1, name);
            gl::CreateTextures(gl::TEXTURE_2D, 1, name);
            gl::TextureStorage2D(*name, levels, format, width, height);
        }
    }

    pub fn start_anew(&mut self) {
        (0..PICTURES.len()).for_each(|index| self.renew_picture(index));
        self.samples.take().into_iter().for_each(Target::delete);
        // SAFETY: the pointers are to as many names and bytes as is said.
        unsafe {
            gl::Disable(gl::SCISSOR_TEST);
            gl::ColorMask(1, 1, 1, 1);
            gl::ClearColor(0.0, 0.0, 0.0, 0.0);
            gl::ClearDepth(1.0);
            gl::ClearStencil(0);
            self.samples = Some(Target::new(PICTURES[0].0, PICTURES[0].1, 4));
            for (name, (target, width, height, layers, format)) in self.maps.iter_mut().zip(MAPS) {
                gl::DeleteTextures(1, name);
                gl::CreateTextures(target, 1, name);
                match target {
                    gl::TEXTURE_2D_ARRAY => gl::TextureStorage3D(*name, 1, format, width, height, layers),
                    _ => {
                        gl::TextureStorage2D(*name, 1, format, width, height);
                        gl::TextureParameteri(*name, gl::TEXTURE_COMPARE_MODE, gl::COMPARE_REF_TO_TEXTURE as i32);
                    }
                }
            }
            for (name, size) in self.buffers.iter_mut().zip(BUFFER_SIZES) {
                gl::DeleteBuffers(1, name);
                gl::CreateBuffers(1, name);
                gl::NamedBufferData(*name, size as isize, Dice::new(7).bytes(size).as_ptr().cast(), gl::DYNAMIC_DRAW);
            }
        }
    }

    /// Every byte of every object.
    pub fn contents(&self) -> Vec<(String, Vec<u8>)> {
        let texture = |name: u32, level: i32, [format, ty]: [u32; 2]| {
            let mut bytes = vec![0u8; 4 * 6 * 256 * 256];
            // SAFETY: the function is told how much room there is.
            unsafe { gl::GetTextureImage(name, level, format, ty, bytes.len() as i32, bytes.as_mut_ptr().cast()) };
            bytes
        };
        let mut all = Vec::new();
        for (index, (&name, (_, _, levels, _))) in self.pictures.iter().zip(PICTURES).enumerate() {
            let level = |level| {
                (format!("picture {index}, level {level}"), texture(name, level, [gl::RGBA, gl::UNSIGNED_SHORT]))
            };
            all.extend((0..levels).map(level));
        }
        for (index, &name) in self.maps.iter().enumerate() {
            all.push((format!("map {index}"), texture(name, 0, [gl::DEPTH_COMPONENT, gl::FLOAT])));
            if MAPS[index].4 != gl::DEPTH_COMPONENT32F {
                all.push((format!("stencil {index}"), texture(name, 0, [gl::STENCIL_INDEX, gl::UNSIGNED_BYTE])));
            }
        }
        all.extend(
            (0..self.buffers.len())
                .map(|index| (format!("buffer {index}"), self.read_buffer(index, 0, BUFFER_SIZES[index]))),
        );
        all
    }

    pub fn read_buffer(&self, index: usize, offset: usize, size: usize) -> Vec<u8> {
        let mut bytes = vec![0u8; size];
        // SAFETY: there is room for them.
        unsafe {
            gl::GetNamedBufferSubData(self.buffers[index], offset as isize, size as isize, bytes.as_mut_ptr().cast())
        };
        bytes
    }
}
