// The main display of a Mac, through screencapture and JavaScript for Automation.
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Gesture, Point, Screen, Size } from '../../../../core/tools/desktop/machine.ts';
import { desktopEnvironment } from '../environment.ts';
import { wayOf } from './drag.ts';
import { runProgram } from './program.ts';

/** It reads its steps from stdin as JSON, so no text becomes code. macOS drops the events of a process that it does not trust. */
const SCRIPT = `
ObjC.import('Cocoa');
ObjC.bindFunction('AXIsProcessTrusted', ['bool', []]);
function run() {
  const data = $.NSFileHandle.fileHandleWithStandardInput.readDataToEndOfFile;
  const steps = JSON.parse($.NSString.alloc.initWithDataEncoding(data, $.NSUTF8StringEncoding).js);
  if (steps.length && !$.AXIsProcessTrusted()) throw new Error('no Accessibility permission');
  for (const step of steps) {
    if (step.mouse) {
      const event = $.CGEventCreateMouseEvent(null, step.mouse, { x: step.x, y: step.y }, step.button);
      $.CGEventSetIntegerValueField(event, 1, step.clicks);
      $.CGEventPost(0, event);
    } else if (step.wheel) {
      $.CGEventPost(0, $.CGEventCreateScrollWheelEvent2(null, 1, 2, step.wheel[0], step.wheel[1], 0));
    } else if (step.text) {
      Application('System Events').keystroke(step.text, { using: step.using });
    } else {
      Application('System Events').keyCode(step.code, { using: step.using });
    }
    delay(0.02);
  }
  const { width, height } = $.NSScreen.screens.objectAtIndex(0).frame.size;
  return JSON.stringify({ width, height });
}`;

/** CGEventType and CGMouseButton. */
const [MOVED, DRAGGED] = [5, 6];
const BUTTONS = { left: { down: 1, up: 2, button: 0 }, right: { down: 3, up: 4, button: 1 } };
const WHEEL = { up: [1, 0], down: [-1, 0], left: [0, 1], right: [0, -1] };
const USING = { Control: 'control down', Alt: 'option down', Shift: 'shift down', Meta: 'command down' };
const F_KEYS = [122, 120, 99, 118, 96, 97, 98, 100, 101, 109, 103, 111];
const KEY_CODES: Record<string, number> = {
  Enter: 36,
  Tab: 48,
  Space: 49,
  Backspace: 51,
  Escape: 53,
  Meta: 55,
  Shift: 56,
  Alt: 58,
  Control: 59,
  Insert: 114,
  Home: 115,
  PageUp: 116,
  Delete: 117,
  End: 119,
  PageDown: 121,
  ArrowLeft: 123,
  ArrowRight: 124,
  ArrowDown: 125,
  ArrowUp: 126,
  ...Object.fromEntries(F_KEYS.map((code, at) => [`F${at + 1}`, code])),
};

const mouse = (type: number, at: Point, clicks = 0, button = 0): object => ({
  mouse: type,
  ...at,
  clicks,
  button,
});

function stepsOf(gesture: Gesture): object[] {
  switch (gesture.kind) {
    case 'move':
      return [mouse(MOVED, gesture.at)];
    case 'click': {
      const { down, up, button } = BUTTONS[gesture.button];
      const clicks = Array.from({ length: gesture.times }, (_, at) =>
        [down, up].map((type) => mouse(type, gesture.at, at + 1, button)),
      );
      return [mouse(MOVED, gesture.at), ...clicks.flat()];
    }
    case 'drag': {
      const { at, to } = gesture;
      const way = wayOf(at, to).map((point) => mouse(DRAGGED, point, 1));
      return [mouse(MOVED, at), mouse(BUTTONS.left.down, at, 1), ...way, mouse(BUTTONS.left.up, to, 1)];
    }
    case 'scroll':
      return [
        mouse(MOVED, gesture.at),
        ...Array<object>(gesture.notches).fill({ wheel: WHEEL[gesture.direction] }),
      ];
    case 'type':
      return [{ text: gesture.text.replaceAll('\n', '\r'), using: [] }];
    case 'key': {
      const { key, modifiers } = gesture.chord;
      const using = modifiers.map((modifier) => USING[modifier]);
      return [key.length === 1 ? { text: key, using } : { code: KEY_CODES[key], using }];
    }
  }
}

export function macScreen(outer: NodeJS.ProcessEnv): Screen {
  const running = {
    env: desktopEnvironment(outer),
    remedy:
      'In System Settings, under Privacy & Security, give the program that runs Lanyard ' +
      'Accessibility, Automation and Screen Recording.',
  };
  const send = (steps: object[]): Promise<Buffer> =>
    runProgram('/usr/bin/osascript', ['-l', 'JavaScript', '-e', SCRIPT], {
      ...running,
      input: JSON.stringify(steps),
    });
  return {
    size: async () => JSON.parse(String(await send([]))) as Size,
    perform: async (gesture) => void (await send(stepsOf(gesture))),
    async capture() {
      const folder = await mkdtemp(join(tmpdir(), 'lanyard-screen-'));
      try {
        const file = join(folder, 'screen.png');
        await runProgram('/usr/sbin/screencapture', ['-x', '-m', '-C', '-t', 'png', file], running);
        return new Uint8Array(await readFile(file));
      } finally {
        await rm(folder, { recursive: true, force: true });
      }
    },
  };
}
