//! Small pictures that between them use most of the driver, and must never change unnoticed.
//!
//! Other tests draw them again under odd conditions. The arguments are exact in any floating-point mode.

use std::path::Path;

use harness::*;

use crate::processes::scratch;

const SIZE: i32 = 160;
const HASHES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/data/pictures.txt");

/// A name, the sample count and colour format of the target, and what draws it.
pub struct Picture(pub &'static str, i32, u32, unsafe fn());

pub const GALLERY: &[Picture] = &[
    Picture("lit-1", 0, gl::RGBA8, lit_cubes),
    Picture("lit-4", 4, gl::RGBA8, lit_cubes),
    Picture("lit-16-float", 16, gl::RGBA16F, lit_cubes),
    Picture("floor-1", 0, gl::RGBA8, textured_floor),
    Picture("floor-4-srgb", 4, gl::SRGB8_ALPHA8, textured_floor),
    Picture("strokes-1", 0, gl::RGBA8, strokes),
    Picture("strokes-8", 8, gl::RGBA8, strokes),
    Picture("formulas-1", 0, gl::RGBA8, formulas),
    Picture("masks-8", 8, gl::RGBA8, masks),
    Picture("patches-2", 2, gl::RGBA8, patches),
    Picture("rectangles-1", 0, gl::RGBA8, pixel_rectangles),
    Picture("compute-1", 0, gl::RGBA8, compute),
];

impl Picture {
    /// Draws it in the current context, whose state must be the default, and gives its RGB bytes from the bottom up.
    pub fn draw(&self) -> Vec<u8> {
        self.draw_with(self.1)
    }

    /// The same with another sample count.
    pub fn draw_with(&self, samples: i32) -> Vec<u8> {
        let mut bytes = vec![0u8; (3 * SIZE * SIZE) as usize];
        // SAFETY: a context is current, and there is room for every pixel.
        unsafe {
            gl::BindFramebuffer(gl::FRAMEBUFFER, 0);
            gl::PushAttrib(gl::ALL_ATTRIB_BITS);
            let [resolved, target] = [0, samples].map(|samples| Target::with_format(SIZE, SIZE, samples, self.2));
            self.3();
            let program = integer(gl::CURRENT_PROGRAM) as u32;
            gl::UseProgram(0);
            gl::DeleteProgram(program);
            target.blit_to(&resolved, gl::COLOR_BUFFER_BIT);
            gl::ReadPixels(0, 0, SIZE, SIZE, gl::RGB, gl::UNSIGNED_BYTE, bytes.as_mut_ptr().cast());
            [resolved, target].into_iter().for_each(Target::delete);
            gl::PopAttrib();
            for matrix in [gl::PROJECTION, gl::MODELVIEW] {
                gl::MatrixMode(matrix);
                gl::LoadIdentity();
            }
        }
        expect_error(gl::NO_ERROR);
        bytes
    }

    /// Draws it, and asserts that it has the committed hash.
    #[track_caller]
    pub fn check(&self) {
        let line = format!("{} {:08x}", self.0, crc32fast::hash(&self.draw()));
        assert!(std::fs::read_to_string(HASHES).unwrap().lines().any(|known| known == line), "{line} is not committed");
    }
}

/// Draws and checks every picture.
#[track_caller]
pub fn check_all() {
    GALLERY.iter().for_each(Picture::check);
}

unsafe fn look_down() {
    unsafe {
        gl::MatrixMode(gl::PROJECTION);
        gl::Frustum(-0.5, 0.5, -0.5, 0.5, 1.0, 50.0);
        gl::MatrixMode(gl::MODELVIEW);
        gl::Translatef(0.0, 0.1, -7.0);
        gl::Rotatef(25.0, 1.0, 0.1, 0.0);
        gl::Enable(gl::DEPTH_TEST);
    }
}

/// Enough of them for several batches, so that the workers take part.
unsafe fn lit_cubes() {
    unsafe {
        look_down();
        [gl::LIGHTING, gl::LIGHT0, gl::COLOR_MATERIAL, gl::NORMALIZE, gl::FOG]
            .into_iter()
            .for_each(|it| gl::Enable(it));
        gl::Lightfv(gl::LIGHT0, gl::POSITION, [3.0, 4.0, 5.0, 1.0].as_ptr());
        gl::Materialfv(gl::FRONT, gl::SPECULAR, [0.7; 4].as_ptr());
        gl::Materialf(gl::FRONT, gl::SHININESS, 12.5);
        gl::Fogf(gl::FOG_DENSITY, 0.03);
        for cube in 0..600 {
            gl::PushMatrix();
            gl::Rotatef(137.0 * cube as f32, 0.0, 1.0, 0.0);
            gl::Translatef(cube as f32 / 128.0, 1.5 - cube as f32 / 256.0, 0.0);
            gl::Scalef(0.2, 0.2, 0.2);
            gl::Color3ub((cube * 37) as u8, (cube * 11) as u8, 200);
            for face in 0..6 {
                gl::Rotatef(90.0, (face % 2) as f32, (1 - face % 2) as f32, 0.0);
                gl::Begin(gl::QUADS);
                gl::Normal3i(0, 0, i32::MAX);
                [[-1, -1], [1, -1], [1, 1], [-1, 1]].into_iter().for_each(|[x, y]| gl::Vertex3i(x, y, 1));
                gl::End();
            }
            gl::PopMatrix();
        }
    }
}

fn checkers(size: u32) -> Vec<[u8; 4]> {
    let texel = |x: u32, y: u32| [(x * 256 / size) as u8, (y * 256 / size) as u8, 255 * ((x ^ y) >> 2 & 1) as u8, 200];
    (0..size * size).map(|at| texel(at % size, at / size)).collect()
}

unsafe fn textured_floor() {
    unsafe {
        look_down();
        let mut texture = 0;
        gl::GenTextures(1, &mut texture);
        gl::BindTexture(gl::TEXTURE_2D, texture);
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::RGBA8 as _,
            32,
            32,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            checkers(32).as_ptr().cast(),
        );
        gl::GenerateMipmap(gl::TEXTURE_2D);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR_MIPMAP_LINEAR as _);
        [gl::TEXTURE_2D, gl::BLEND, gl::FRAMEBUFFER_SRGB].into_iter().for_each(|it| gl::Enable(it));
        gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
        for (height, reach, anisotropy) in [(-1, 20, 1.0), (0, 1, 8.0)] {
            gl::TexParameterf(gl::TEXTURE_2D, gl::TEXTURE_MAX_ANISOTROPY, anisotropy);
            gl::Begin(gl::QUADS);
            for [x, z] in [[-reach, -reach], [reach, -reach], [reach, reach], [-reach, reach]] {
                gl::TexCoord2i(x, z);
                gl::Vertex3i(x, height, z);
            }
            gl::End();
        }
        gl::DeleteTextures(1, &texture);
    }
}

unsafe fn strokes() {
    unsafe {
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::SRC_ALPHA, gl::ONE);
        gl::LineStipple(2, 0x3f3f);
        for spoke in 0..36 {
            for (bit, mode) in [gl::LINE_SMOOTH, gl::POINT_SMOOTH, gl::LINE_STIPPLE].into_iter().enumerate() {
                if spoke >> bit & 1 == 1 { gl::Enable(mode) } else { gl::Disable(mode) }
            }
            gl::Rotatef(10.0, 0.0, 0.0, 1.0);
            gl::LineWidth(1.0 + spoke as f32 / 16.0);
            gl::PointSize(2.0 + spoke as f32 / 4.0);
            gl::Color3ub(255 - 7 * spoke, 160, 7 * spoke);
            for primitive in [gl::LINES, gl::POINTS] {
                gl::Begin(primitive);
                [0.2, 0.9].into_iter().for_each(|x| gl::Vertex2f(x, 0.0));
                gl::End();
            }
        }
    }
}

unsafe fn formulas() {
    let fragment = "#version 400 compatibility
        void main() {
            vec2 p = gl_FragCoord.xy / 60.0 - vec2(2.0, 1.3);
            dvec2 z = dvec2(0.0);
            int n = 0;
            for (; n < 24 && dot(z, z) < 9.0; n++) z = dvec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + p;
            float wave = sin(9.0 * atan(p.y, p.x)) * cos(exp(length(p))) * tan(0.7);
            gl_FragColor = vec4(pow(n / 24.0, 0.6), 0.5 + 0.5 * wave, log(1.0 + fwidth(wave)), 1.0);
        }";
    program(PASS_THROUGH, fragment);
    fill(0.0);
}

unsafe fn masks() {
    let fragment = "#version 400 compatibility
        void main() {
            gl_FragColor = vec4(gl_Color.rgb * (0.5 + 0.5 * gl_SamplePosition.x), gl_FragCoord.y / 120.0);
            gl_SampleMask[0] = gl_SampleMaskIn[0] & ~(int(gl_FragCoord.x) / 20);
        }";
    program(PASS_THROUGH, fragment);
    unsafe {
        [gl::SAMPLE_COVERAGE, gl::SAMPLE_MASK, gl::SAMPLE_ALPHA_TO_COVERAGE].into_iter().for_each(|it| gl::Enable(it));
        for layer in 0..3 {
            gl::SampleCoverage(0.9 - layer as f32 / 4.0, u8::from(layer == 2));
            gl::SampleMaski(0, !(1 << layer));
            gl::Color3ub(255 >> layer, 60 << layer, 255 * u8::from(layer == 1));
            gl::Rectf(-0.93 + layer as f32 / 4.0, -0.91, 0.43 + layer as f32 / 4.0, 0.87 - layer as f32 / 8.0);
        }
    }
}

unsafe fn patches() {
    let evaluation = "#version 400
        layout(quads, fractional_odd_spacing) in;
        void main() { gl_Position = vec4(1.7 * gl_TessCoord.xy - 0.85 + 0.1 * sin(7.0 * gl_TessCoord.yx), 0.0, 1.0); }";
    let geometry = "#version 400
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        out vec4 tint;
        void main() {
            vec4 middle = (gl_in[0].gl_Position + gl_in[1].gl_Position + gl_in[2].gl_Position) / 3.0;
            for (int i = 0; i < 3; i++) {
                tint = vec4(abs(middle.xy), 0.5 * i, 1.0);
                gl_Position = mix(gl_in[i].gl_Position, middle, 0.2);
                EmitVertex();
            }
        }";
    let shaders = [
        (gl::VERTEX_SHADER, "#version 400\nvoid main() {}"),
        (gl::TESS_EVALUATION_SHADER, evaluation),
        (gl::GEOMETRY_SHADER, geometry),
        (gl::FRAGMENT_SHADER, "#version 400\nin vec4 tint; out vec4 color; void main() { color = tint; }"),
    ];
    unsafe {
        gl::UseProgram(try_program(&shaders).unwrap());
        gl::PatchParameterfv(gl::PATCH_DEFAULT_OUTER_LEVEL, [3.3, 5.5, 7.7, 9.9].as_ptr());
        gl::PatchParameterfv(gl::PATCH_DEFAULT_INNER_LEVEL, [8.1, 6.2].as_ptr());
        gl::DrawArrays(gl::PATCHES, 0, 3);
    }
}

unsafe fn pixel_rectangles() {
    unsafe {
        gl::PixelTransferf(gl::RED_SCALE, 0.7);
        gl::PixelTransferf(gl::GREEN_BIAS, 0.1);
        gl::PixelZoom(2.7, 1.9);
        gl::RasterPos2f(-0.95, -0.9);
        gl::DrawPixels(32, 32, gl::RGBA, gl::UNSIGNED_BYTE, checkers(32).as_ptr().cast());
        gl::PixelZoom(-0.7, 1.3);
        gl::WindowPos2i(155, 10);
        gl::CopyPixels(4, 8, 80, 50, gl::COLOR);
        gl::BlitFramebuffer(0, 0, 97, 71, 7, 158, 150, 83, gl::COLOR_BUFFER_BIT, gl::LINEAR);
    }
}

unsafe fn compute() {
    let source = "#version 430
        layout(local_size_x = 8, local_size_y = 8) in;
        layout(rgba8) uniform writeonly image2D picture;
        shared float heights[64];
        void main() {
            vec2 p = vec2(gl_GlobalInvocationID.xy) / 80.0 - 1.0;
            heights[gl_LocalInvocationIndex] = inversesqrt(1.0 + 9.0 * dot(p, p));
            barrier();
            imageStore(picture, ivec2(gl_GlobalInvocationID.xy), vec4(heights[63 - gl_LocalInvocationIndex], p * p, 1));
        }";
    unsafe {
        let (mut texture, name) = (0, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME);
        gl::GetFramebufferAttachmentParameteriv(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, name, &mut texture);
        gl::BindImageTexture(0, texture as u32, 0, gl::FALSE, 0, gl::WRITE_ONLY, gl::RGBA8);
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, source)]).unwrap());
        gl::DispatchCompute(SIZE as u32 / 8, SIZE as u32 / 8, 1);
        gl::MemoryBarrier(gl::FRAMEBUFFER_BARRIER_BIT);
    }
}

/// Writes the pictures, one above the other.
fn save_sheet(path: &Path, pictures: &[Vec<u8>]) {
    let rows = pictures.iter().flat_map(|bytes| bytes.chunks(3 * SIZE as usize).rev());
    let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), SIZE as u32, rows.clone().count() as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&rows.flatten().copied().collect::<Vec<_>>()).unwrap();
}

gl_test! {
    on backends;

    fn pictures_have_their_committed_hashes() {
        let pictures: Vec<_> = GALLERY.iter().map(Picture::draw).collect();
        let line = |(picture, bytes): (&Picture, &Vec<u8>)| format!("{} {:08x}\n", picture.0, crc32fast::hash(bytes));
        let hashes: String = GALLERY.iter().zip(&pictures).map(line).collect();
        let sheet = scratch("gallery").join("sheet.png");
        save_sheet(&sheet, &pictures);
        if std::env::var_os("UPDATE_PICTURES").is_some() {
            std::fs::write(HASHES, &hashes).unwrap();
        }
        let advice = "if it is right, run this test with UPDATE_PICTURES=1";
        assert_eq!(hashes, std::fs::read_to_string(HASHES).unwrap(), "look at {}; {advice}", sheet.display());
    }
}
