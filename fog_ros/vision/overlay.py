"""Pictures for checking a camera by eye: its depth image with floor and people, beside the plan."""

import colorsys
import math

import numpy as np
from PIL import Image, ImageDraw

from fog_ros.vision.camera import Depth, Metres
from fog_ros.vision.plan_view import Indices
from fog_ros.vision.tracks import CONFIDENT, FREE_CELL, OCCUPIED_CELL, SceneMap, TrackFrame
from fog_ros.vision.view import View

HEIGHT_PX = 480
FLOOR_TINT = np.array([0.65, 0.85, 0.65])
FLOOR_M = 0.08
ARROW_M = 0.5


def depth_picture(depth: Depth) -> Image.Image:
    """At the camera's own size, for picking floor pixels."""
    return Image.fromarray(_grey(depth * np.float32(0.001)).astype(np.uint8))


def map_picture(scene: SceneMap) -> Image.Image:
    """In the shades and the way up that ROS's map_server expects."""
    shades = np.select([scene.cells == OCCUPIED_CELL, scene.cells == FREE_CELL], [0, 254], 205)
    return Image.fromarray(shades[::-1].astype(np.uint8))


def overlay(
    depth: Metres, pixel_ids: Indices, view: View, scene: SceneMap, frame: TrackFrame, caption: str
) -> Image.Image:
    sides = _camera_side(depth, pixel_ids, view, frame), _plan_side(scene, view, frame)
    picture = Image.new("RGB", (sides[0].width + sides[1].width, HEIGHT_PX))
    picture.paste(sides[0], (0, 0))
    picture.paste(sides[1], (sides[0].width, 0))
    _label(ImageDraw.Draw(picture), (8, HEIGHT_PX - 8), caption, "ls")
    return picture


def _camera_side(depth: Metres, pixel_ids: Indices, view: View, frame: TrackFrame) -> Image.Image:
    pixels = np.repeat(_grey(depth)[..., None], 3, axis=2)
    pixels[np.abs(view.position[2] + depth * view.rays[..., 2]) < FLOOR_M] *= FLOOR_TINT
    for track_id in frame.tracks["id"]:
        pixels[pixel_ids == track_id] = _colour(track_id)
    zoom = HEIGHT_PX / depth.shape[0]
    picture = Image.fromarray(pixels.astype(np.uint8)).resize((round(zoom * depth.shape[1]), HEIGHT_PX))
    draw = ImageDraw.Draw(picture)
    for track in frame.tracks:
        column, row, _ = view.pixels(np.array([track["x_m"], track["y_m"], 1.2]))
        place = np.clip([zoom * column, zoom * row], 30, [picture.width - 30, HEIGHT_PX - 30])
        height = "" if math.isnan(track["height_m"]) else f": {track['height_m']:.2f} m"
        _label(draw, tuple(place), f"{track['id']}{height if track['visible'] else ': hidden'}", "mm")
    return picture


def _plan_side(scene: SceneMap, view: View, frame: TrackFrame) -> Image.Image:
    """The camera is blue. A line from a person is the static heading, where it is confident."""
    plan = map_picture(scene)
    zoom = HEIGHT_PX / max(plan.size)
    picture = Image.new("RGB", (HEIGHT_PX, HEIGHT_PX), (205, 205, 205))
    picture.paste(
        plan.resize((round(zoom * plan.width), round(zoom * plan.height)), Image.Resampling.NEAREST)
    )
    draw, scale = ImageDraw.Draw(picture), zoom / scene.resolution_m

    def mark(x_m: float, y_m: float, angle: float, colour: tuple[int, ...], filled: bool) -> None:
        x, y = scale * (x_m - scene.origin_x_m), zoom * plan.height - scale * (y_m - scene.origin_y_m)
        draw.circle((x, y), 0.15 * scale, fill=colour if filled else None, outline=colour, width=2)
        if not math.isnan(angle):
            tip = x + ARROW_M * scale * math.cos(angle), y - ARROW_M * scale * math.sin(angle)
            draw.line([(x, y), tip], fill=colour, width=3)

    mark(view.pose.x_m, view.pose.y_m, view.pose.yaw_rad, (0, 60, 200), filled=False)
    for track in frame.tracks:
        angle = track["heading_rad"] if track["heading_confidence"] >= CONFIDENT else math.nan
        mark(track["x_m"], track["y_m"], angle, _colour(track["id"]), track["visible"])
    return picture


def _grey(depth: Metres) -> np.ndarray:
    return np.where(depth > 0, np.clip(250 - 26 * depth, 40, 255), 0.0)


def _colour(track_id: int) -> tuple[int, ...]:
    hue = (int(track_id) - 1) * 0.382 % 1  # the golden angle keeps successive ids apart
    return tuple(round(255 * value) for value in colorsys.hsv_to_rgb(hue, 0.8, 0.9))


def _label(draw: ImageDraw.ImageDraw, place: tuple[float, ...], text: str, anchor: str) -> None:
    x, y = place
    draw.text((x, y), text, "white", anchor=anchor, font_size=18, stroke_width=2, stroke_fill="black")
