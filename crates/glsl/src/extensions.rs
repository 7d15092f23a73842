//! The extensions that `#extension` can name.

/// One name of an extension.
pub(crate) struct Row {
    pub extension: Extension,
    pub name: &'static str,
    /// The first version of GLSL and of GLSL ES that it applies to; [`NO`] where there is none.
    pub since: [u16; 2],
}

const NO: u16 = u16::MAX;

macro_rules! extensions {
    ($($variant:ident $($name:literal $desktop:tt $es:tt)|+,)+) => {
        /// A set of features. Several names may stand for it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Extension { $($variant),+ }

        pub(crate) const EXTENSIONS: &[Row] =
            &[$($(Row { extension: Extension::$variant, name: concat!("GL_", $name), since: [$desktop, $es] }),+),+];
    };
}

extensions! {
    AndroidPack "ANDROID_extension_pack_es31a" NO 310,
    ArraysOfArrays "ARB_arrays_of_arrays" 110 NO,
    AtomicCounterOps "ARB_shader_atomic_counter_ops" 110 NO,
    AtomicCounters "ARB_shader_atomic_counters" 110 NO,
    AtomicFloat "NV_shader_atomic_float" 110 NO,
    AtomicFloatMinMax "INTEL_shader_atomic_float_minmax" 110 NO,
    Ballot "ARB_shader_ballot" 110 NO,
    BlendEquationAdvanced "KHR_blend_equation_advanced" 110 100,
    BlendFuncExtended "EXT_blend_func_extended" NO 100,
    BoundingBoxExt "EXT_primitive_bounding_box" NO 310,
    BoundingBoxOes "OES_primitive_bounding_box" NO 310,
    ClipCullDistance "EXT_clip_cull_distance" NO 300,
    Compatibility "ARB_compatibility" 110 NO,
    ComputeShader "ARB_compute_shader" 110 NO,
    ConservativeDepth "ARB_conservative_depth" 110 NO | "AMD_conservative_depth" 110 NO | "EXT_conservative_depth" NO 300,
    CubeMapArray "ARB_texture_cube_map_array" 110 NO | "EXT_texture_cube_map_array" NO 310 | "OES_texture_cube_map_array" NO 310,
    CullDistance "ARB_cull_distance" 110 NO,
    DerivativeControl "ARB_derivative_control" 110 NO,
    DrawBuffers "ARB_draw_buffers" 110 NO | "EXT_draw_buffers" NO 100 | "NV_draw_buffers" NO 100,
    DrawInstanced "ARB_draw_instanced" 110 NO | "EXT_draw_instanced" 110 NO,
    DrawParameters "ARB_shader_draw_parameters" 110 NO,
    EnhancedLayouts "ARB_enhanced_layouts" 110 NO,
    Es31Compatibility "ARB_ES3_1_compatibility" 110 NO,
    Es32Compatibility "ARB_ES3_2_compatibility" 110 NO,
    EsDrawInstanced "EXT_draw_instanced" NO 100,
    EsGpuShader5 "EXT_gpu_shader5" NO 310 | "OES_gpu_shader5" NO 310,
    EsGroupVote "EXT_shader_group_vote" NO 300,
    EsTextureLod "EXT_shader_texture_lod" NO 100,
    EsViewportArray "OES_viewport_array" NO 310,
    ExplicitAttribLocation "ARB_explicit_attrib_location" 110 NO,
    ExplicitUniformLocation "ARB_explicit_uniform_location" 110 NO,
    ExternalImage "OES_EGL_image_external" NO 100 | "OES_EGL_image_external_essl3" NO 300,
    Fp64 "ARB_gpu_shader_fp64" 110 NO,
    FragDepth "EXT_frag_depth" NO 100,
    FragmentCoordConventions "ARB_fragment_coord_conventions" 110 NO,
    FragmentLayerViewport "ARB_fragment_layer_viewport" 110 NO,
    GeometryPointSize "EXT_geometry_point_size" NO 310 | "OES_geometry_point_size" NO 310,
    GeometryShader "EXT_geometry_shader" NO 310 | "OES_geometry_shader" NO 310,
    GpuShader4 "EXT_gpu_shader4" 110 NO,
    GpuShader5 "ARB_gpu_shader5" 110 NO,
    GroupVote "ARB_shader_group_vote" 110 NO,
    ImageAtomic "OES_shader_image_atomic" NO 310,
    ImageFormats "NV_image_formats" NO 310,
    ImageLoadStore "ARB_shader_image_load_store" 110 NO,
    ImageSize "ARB_shader_image_size" 110 NO,
    ImplicitConversions "EXT_shader_implicit_conversions" NO 310,
    Include "ARB_shading_language_include" 110 NO,
    Int64 "ARB_gpu_shader_int64" 150 NO,
    IntegerFunctions "MESA_shader_integer_functions" 110 300,
    IntegerMix "EXT_shader_integer_mix" 110 300,
    IoBlocks "EXT_shader_io_blocks" NO 310 | "OES_shader_io_blocks" NO 310,
    MultisampleArray "OES_texture_storage_multisample_2d_array" NO 310,
    MultisampleInterpolation "OES_shader_multisample_interpolation" NO 300,
    NoPerspective "NV_shader_noperspective_interpolation" NO 300,
    OverrideCoverage "NV_sample_mask_override_coverage" 130 300,
    Pack420 "ARB_shading_language_420pack" 110 NO,
    Packing "ARB_shading_language_packing" 110 NO,
    PostDepthCoverageArb "ARB_post_depth_coverage" 110 NO,
    PostDepthCoverageExt "EXT_post_depth_coverage" 130 300,
    Precision "ARB_shader_precision" 110 NO,
    SampleShading "ARB_sample_shading" 110 NO,
    SampleVariables "OES_sample_variables" NO 300,
    SamplesIdentical "EXT_shader_samples_identical" 110 310,
    SeparateShaders "ARB_separate_shader_objects" 110 NO | "EXT_separate_shader_objects" NO 100,
    ShaderBitEncoding "ARB_shader_bit_encoding" 110 NO,
    ShaderTextureLod "ARB_shader_texture_lod" 110 NO,
    ShadowLod "EXT_texture_shadow_lod" 130 300,
    StandardDerivatives "OES_standard_derivatives" NO 100,
    StencilExport "ARB_shader_stencil_export" 110 NO,
    StencilExportAmd "AMD_shader_stencil_export" 110 NO,
    StorageBuffers "ARB_shader_storage_buffer_object" 110 NO,
    Subroutines "ARB_shader_subroutine" 140 NO,
    Tessellation "ARB_tessellation_shader" 110 NO | "EXT_tessellation_shader" NO 310 | "OES_tessellation_shader" NO 310,
    TessellationPointSize "EXT_tessellation_point_size" NO 310 | "OES_tessellation_point_size" NO 310,
    Texture3d "OES_texture_3D" NO 100,
    TextureArray "EXT_texture_array" 110 NO,
    TextureBuffer "EXT_texture_buffer" NO 310 | "OES_texture_buffer" NO 310,
    TextureGather "ARB_texture_gather" 110 NO,
    TextureMultisample "ARB_texture_multisample" 110 NO,
    TextureQueryLevels "ARB_texture_query_levels" 110 NO,
    TextureQueryLod "ARB_texture_query_lod" 110 NO | "EXT_texture_query_lod" NO 300,
    TextureRectangle "ARB_texture_rectangle" 110 NO,
    TextureSamples "ARB_shader_texture_image_samples" 110 NO,
    TrinaryMinMax "AMD_shader_trinary_minmax" 110 NO,
    UniformBufferObject "ARB_uniform_buffer_object" 110 NO,
    VertexAttrib64 "ARB_vertex_attrib_64bit" 150 NO | "EXT_vertex_attrib_64bit" 150 NO,
    VertexLayer "AMD_vertex_shader_layer" 110 NO,
    VertexViewportIndex "AMD_vertex_shader_viewport_index" 110 NO,
    ViewportArray "ARB_viewport_array" 110 NO,
    ViewportLayerArray "ARB_shader_viewport_layer_array" 110 NO,
}

impl Extension {
    pub const fn bit(self) -> u128 {
        1 << self as u32
    }

    /// Its bit, and those of the extensions that naming it enables too.
    pub fn bits(self) -> u128 {
        use Extension::*;
        #[rustfmt::skip]
        const ANDROID_PACK: &[Extension] = &[
            BlendEquationAdvanced, BoundingBoxExt, CubeMapArray, EsGpuShader5, GeometryShader, ImageAtomic, IoBlocks,
            MultisampleArray, MultisampleInterpolation, SampleVariables, Tessellation, TextureBuffer,
        ];
        let implied = if self == AndroidPack { ANDROID_PACK } else { &[] };
        implied.iter().fold(self.bit(), |bits, extension| bits | extension.bit())
    }
}

impl Row {
    /// Whether a shader of this version can name it.
    pub fn applies_to(&self, version: u16, es: bool) -> bool {
        version >= self.since[usize::from(es)]
    }
}
