// Between a screen and the smaller picture of it that a model sees.
import { SCREEN_LIMITS } from './limits.ts';
import type { Point, Size } from './machine.ts';

export function pictureSize({ width, height }: Size): Size {
  const { longSide, shortSide } = SCREEN_LIMITS;
  const scale = Math.min(1, longSide / Math.max(width, height), shortSide / Math.min(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** The middle of what that pixel of the picture shows, or `undefined` if the picture has no such pixel. */
export function onScreen({ x, y }: Point, screen: Size): Point | undefined {
  const { width, height } = pictureSize(screen);
  if (x < 0 || y < 0 || x >= width || y >= height) return undefined;
  return {
    x: Math.floor(((Math.floor(x) + 0.5) * screen.width) / width),
    y: Math.floor(((Math.floor(y) + 0.5) * screen.height) / height),
  };
}
