"""Run by Blender: `-- VARIANT PICTURE` shows a subdivided mesh in its `window`, or renders it with an engine."""

from __future__ import annotations

import os
import sys
import traceback

import bpy
import gpu

variant, picture = sys.argv[sys.argv.index("--") + 1 :]
scene = bpy.context.scene


def build_scene() -> None:
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.mesh.primitive_plane_add(size=12, location=(0, 0, -2))
    bpy.ops.mesh.primitive_monkey_add(size=4, rotation=(0, 0, 0.6))
    bpy.ops.object.shade_smooth()
    monkey = bpy.context.active_object
    # The viewport subdivides with compute shaders.
    monkey.modifiers.new("Subdivision", "SUBSURF").levels = 2
    material = bpy.data.materials.new("Copper")
    material.diffuse_color, material.metallic, material.roughness = (0.9, 0.4, 0.2, 1), 0.5, 0.3
    monkey.data.materials.append(material)


def take_picture() -> None:
    if variant == "window":
        bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=10)
        bpy.ops.screen.screenshot(filepath=picture)
    else:
        scene.render.engine, scene.render.filepath = f"BLENDER_{variant.upper()}", picture
        scene.render.resolution_x, scene.render.resolution_y = 320, 240
        scene.eevee.taa_render_samples, scene.eevee.use_gtao, scene.eevee.use_ssr = 4, True, True
        scene.display.shading.show_shadows = scene.display.shading.show_cavity = True
        bpy.ops.render.render(write_still=True)
    print("GL_RENDERER:", gpu.platform.renderer_get(), flush=True)


def finish() -> None:
    """Blender would only log an exception in a timer, and stay open."""
    try:
        take_picture()
    except Exception:
        traceback.print_exc()
        os._exit(1)
    bpy.ops.wm.quit_blender()


bpy.context.preferences.view.show_splash = False
build_scene()
bpy.app.timers.register(finish, first_interval=1)
