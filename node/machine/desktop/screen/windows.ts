// The primary screen of Windows, through Windows PowerShell and user32.
import { join } from 'node:path';
import type { Gesture, Point, Screen, Size } from '../../../../core/tools/desktop/machine.ts';
import { desktopEnvironment } from '../environment.ts';
import { wayOf } from './drag.ts';
import { runProgram } from './program.ts';

/** It reads its steps from stdin as JSON, so no text becomes code. */
const SCRIPT = `
$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
Add-Type -Namespace Lanyard -Name User -MemberDefinition '
[DllImport("user32.dll")] public static extern bool SetProcessDPIAware();
[DllImport("user32.dll")] public static extern int GetSystemMetrics(int index);
[DllImport("user32.dll")] public static extern bool SetCursorPos(int x, int y);
[DllImport("user32.dll")] public static extern void mouse_event(int flags, int x, int y, int data, IntPtr extra);
[DllImport("user32.dll")] public static extern void keybd_event(byte key, byte scan, int flags, IntPtr extra);'
[void][Lanyard.User]::SetProcessDPIAware()
Add-Type -AssemblyName System.Windows.Forms, System.Drawing
$width = [Lanyard.User]::GetSystemMetrics(0)
$height = [Lanyard.User]::GetSystemMetrics(1)
$steps = [Text.Encoding]::UTF8.GetString([Convert]::FromBase64String([Console]::In.ReadToEnd())) | ConvertFrom-Json
foreach ($step in $steps) {
  switch ($step.call) {
    'size' { @{ width = $width; height = $height } | ConvertTo-Json -Compress }
    'move' { if (-not [Lanyard.User]::SetCursorPos($step.x, $step.y)) { throw 'the pointer cannot be moved' } }
    'mouse' { [Lanyard.User]::mouse_event($step.flags, 0, 0, $step.data, [IntPtr]::Zero) }
    'key' { [Lanyard.User]::keybd_event($step.code, 0, $step.flags, [IntPtr]::Zero) }
    'text' { [Windows.Forms.SendKeys]::SendWait($step.text) }
    'capture' {
      $picture = New-Object Drawing.Bitmap $width, $height
      [Drawing.Graphics]::FromImage($picture).CopyFromScreen(0, 0, 0, 0, $picture.Size)
      $stream = New-Object IO.MemoryStream
      $picture.Save($stream, [Drawing.Imaging.ImageFormat]::Png)
      [Console]::Out.Write([Convert]::ToBase64String($stream.ToArray()))
    }
  }
  Start-Sleep -Milliseconds 20
}`;

/** The flags of `mouse_event` and `keybd_event`. */
const BUTTONS = { left: [0x2, 0x4], right: [0x8, 0x10] } as const;
const WHEEL = { up: [0x800, 120], down: [0x800, -120], left: [0x1000, -120], right: [0x1000, 120] } as const;
const [EXTENDED, KEY_UP] = [1, 2];

/** Virtual-key codes. */
const KEY_CODES: Record<string, number> = {
  Backspace: 0x08,
  Tab: 0x09,
  Enter: 0x0d,
  Shift: 0x10,
  Control: 0x11,
  Alt: 0x12,
  Escape: 0x1b,
  Space: 0x20,
  PageUp: 0x21,
  PageDown: 0x22,
  End: 0x23,
  Home: 0x24,
  ArrowLeft: 0x25,
  ArrowUp: 0x26,
  ArrowRight: 0x27,
  ArrowDown: 0x28,
  Insert: 0x2d,
  Delete: 0x2e,
  Meta: 0x5b,
  ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`F${at + 1}`, 0x70 + at])),
};

const move = (at: Point): object => ({ call: 'move', ...at });
const mouse = (flags: number, data = 0): object => ({ call: 'mouse', flags, data });
/** Unless they are marked as extended, the keys from PageUp to Delete are those of the number pad. */
const key = (code = 0, flags = 0): object => ({
  call: 'key',
  code,
  flags: flags | (code >= 0x21 && code <= 0x2e ? EXTENDED : 0),
});
/** SendKeys gives these characters a meaning, unless they are in braces. */
const typed = (text: string): object => ({
  call: 'text',
  text: text
    .replace(/[+^%~(){}[\]]/g, '{$&}')
    .replaceAll('\n', '{ENTER}')
    .replaceAll('\t', '{TAB}'),
});

function stepsOf(gesture: Gesture): object[] {
  switch (gesture.kind) {
    case 'move':
      return [move(gesture.at)];
    case 'click': {
      const click = BUTTONS[gesture.button].map((flags) => mouse(flags));
      return [move(gesture.at), ...Array<object[]>(gesture.times).fill(click).flat()];
    }
    case 'drag': {
      const [down, up] = BUTTONS.left;
      return [move(gesture.at), mouse(down), ...wayOf(gesture.at, gesture.to).map(move), mouse(up)];
    }
    case 'scroll': {
      const [flags, notch] = WHEEL[gesture.direction];
      return [move(gesture.at), mouse(flags, notch * gesture.notches)];
    }
    case 'type':
      return [typed(gesture.text)];
    case 'key': {
      const { modifiers, key: name } = gesture.chord;
      const code = /^[a-z\d]$/.test(name) ? name.toUpperCase().charCodeAt(0) : KEY_CODES[name];
      return [
        ...modifiers.map((modifier) => key(KEY_CODES[modifier])),
        ...(code ? [key(code), key(code, KEY_UP)] : [typed(name)]),
        ...modifiers.map((modifier) => key(KEY_CODES[modifier], KEY_UP)),
      ];
    }
  }
}

export function windowsScreen(outer: NodeJS.ProcessEnv): Screen {
  const program = join(outer.SystemRoot ?? 'C:\\Windows', 'System32/WindowsPowerShell/v1.0/powershell.exe');
  const args = [
    '-NoProfile',
    '-NonInteractive',
    '-EncodedCommand',
    Buffer.from(SCRIPT, 'utf16le').toString('base64'),
  ];
  const send = async (steps: object[]): Promise<string> =>
    String(
      await runProgram(program, args, {
        env: desktopEnvironment(outer),
        remedy:
          'Check that Lanyard runs on the desktop of a user who is signed in, and that the screen is not locked.',
        // The console's code page would spoil anything but ASCII.
        input: Buffer.from(JSON.stringify(steps)).toString('base64'),
      }),
    );
  return {
    size: async () => JSON.parse(await send([{ call: 'size' }])) as Size,
    capture: async () => new Uint8Array(Buffer.from(await send([{ call: 'capture' }]), 'base64')),
    perform: async (gesture) => void (await send(stepsOf(gesture))),
  };
}
