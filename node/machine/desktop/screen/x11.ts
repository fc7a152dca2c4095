// An X11 screen, through xdotool.
import type { Gesture, Point, Screen } from '../../../../core/tools/desktop/machine.ts';
import { findProgram } from '../../programs.ts';
import { desktopEnvironment } from '../environment.ts';
import { wayOf } from './drag.ts';
import { findCapturer } from './problem.ts';
import { runProgram } from './program.ts';

const BUTTONS = { left: 1, right: 3 };
const WHEEL = { up: 4, down: 5, left: 6, right: 7 };
/** Where X names a key otherwise than the web. */
const KEYSYMS: Record<string, string> = {
  Control: 'Control_L',
  Alt: 'Alt_L',
  Shift: 'Shift_L',
  Meta: 'Super_L',
  Enter: 'Return',
  Backspace: 'BackSpace',
  Space: 'space',
  PageUp: 'Prior',
  PageDown: 'Next',
  ArrowUp: 'Up',
  ArrowDown: 'Down',
  ArrowLeft: 'Left',
  ArrowRight: 'Right',
};

/** An ASCII character's keysym is its code. */
const keysymOf = (key: string): string =>
  key.length === 1 ? `0x${key.charCodeAt(0).toString(16)}` : (KEYSYMS[key] ?? key);
const moveTo = ({ x, y }: Point): (string | number)[] => ['mousemove', x, y];

function commandOf(gesture: Gesture): (string | number)[] {
  switch (gesture.kind) {
    case 'move':
      return moveTo(gesture.at);
    case 'click':
      return [
        ...moveTo(gesture.at),
        'click',
        '--repeat',
        gesture.times,
        '--delay',
        60,
        BUTTONS[gesture.button],
      ];
    case 'drag': {
      const way = wayOf(gesture.at, gesture.to).flatMap((point) => [...moveTo(point), 'sleep', 0.02]);
      return [...moveTo(gesture.at), 'mousedown', BUTTONS.left, ...way, 'mouseup', BUTTONS.left];
    }
    case 'scroll':
      return [
        ...moveTo(gesture.at),
        'click',
        '--repeat',
        gesture.notches,
        '--delay',
        20,
        WHEEL[gesture.direction],
      ];
    case 'type':
      // From stdin, where it can be taken for no option and no other user sees it.
      return ['type', '--delay', 24, '--file', '-'];
    case 'key':
      return ['key', [...gesture.chord.modifiers, gesture.chord.key].map(keysymOf).join('+')];
  }
}

export function x11Screen(outer: NodeJS.ProcessEnv): Screen {
  const running = {
    // xdotool reads text and numbers in the locale's way.
    env: { ...desktopEnvironment(outer), LC_ALL: 'C.UTF-8' },
    remedy: `Check that the display ${outer.DISPLAY} is running, and that this user may open it.`,
  };
  const xdotool = (args: (string | number)[], input?: string): Promise<Buffer> =>
    runProgram(findProgram('xdotool') ?? 'xdotool', args.map(String), { ...running, input });
  return {
    async size() {
      // The root window spans every monitor, as a screenshot does.
      const printed = String(await xdotool(['search', '--maxdepth', 0, '--name', '', 'getwindowgeometry']));
      const [, width, height] = /Geometry: (\d+)x(\d+)/.exec(printed) ?? [];
      if (!width || !height) throw new Error(`xdotool did not give the screen's size. ${running.remedy}`);
      return { width: Number(width), height: Number(height) };
    },
    async capture() {
      const { program = 'maim', args = [] } = findCapturer() ?? {};
      return new Uint8Array(await runProgram(program, args, running));
    },
    async perform(gesture) {
      // A line feed would be typed as the Linefeed key, which most programs ignore.
      await xdotool(
        commandOf(gesture),
        gesture.kind === 'type' ? gesture.text.replaceAll('\n', '\r') : undefined,
      );
    },
  };
}
