import type { Point } from '../../../../core/tools/desktop/machine.ts';

const STEPS = 8;

/** The points on the way, with the last. Most programs take a jump for a click, not for a drag. */
export function wayOf(from: Point, to: Point): Point[] {
  return Array.from({ length: STEPS }, (_, at) => ({
    x: Math.round(from.x + ((to.x - from.x) * (at + 1)) / STEPS),
    y: Math.round(from.y + ((to.y - from.y) * (at + 1)) / STEPS),
  }));
}
