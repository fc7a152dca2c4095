import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import fc from 'fast-check';
import sharp from 'sharp';
import { expect, onTestFinished, test, type TestContext } from 'vitest';
import { chordName, chordOf } from '../../../../core/tools/desktop/keys.ts';
import { onScreen, pictureSize } from '../../../../core/tools/desktop/scale.ts';
import { findProgram } from '../../../../node/machine/programs.ts';
import { until } from '../../../support/world.ts';
import { outcome, playedWeb } from '../web/played-web.ts';

/** A display of the test's own, twice the size of its screenshots, with a white window that reports what it gets. */
async function desk({ skip }: TestContext) {
  if (!['Xvfb', 'xdotool', 'maim', 'xev'].every((name) => findProgram(name)))
    skip('No X11 tools: install xvfb, xdotool, maim and x11-utils.');
  const server = spawn(
    'Xvfb',
    ['-displayfd', '3', '-screen', '0', '2560x1536x24', '-nolisten', 'tcp', '-noreset'],
    {
      stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
    },
  );
  onTestFinished(() => void server.kill());
  const [number] = await once(server.stdio[3] as Readable, 'data');
  const env = { PATH: process.env.PATH, DISPLAY: `:${String(number).trim()}` };
  const window = spawn('xev', ['-geometry', '1600x1000+400+200'], { env: { ...env, LC_ALL: 'C.UTF-8' } });
  onTestFinished(() => void window.kill());
  let log = '';
  window.stdout.setEncoding('utf8').on('data', (text) => (log += text));
  await until(() => log.includes('Expose event'));

  const web = await playedWeb({}, env);
  const events = (kind: string) =>
    log.split('\n\n').filter((event) => new RegExp(`^${kind} event`).test(event));
  return {
    ...web,
    events,
    act: (action: string, input = {}) => web.value('computer', { action, ...input }),
    buttons: () =>
      events('Button\\w+').map((event) =>
        /^Button(\w+)[^]*root:\((.+?)\)[^]*button (\d)/.exec(event)!.slice(1).join(' '),
      ),
  };
}

test('a screenshot is scaled, and a point in it is the point that the window gets', async (context) => {
  const { call, act, buttons, events } = await desk(context);
  const { attachments, text } = await call('computer', { action: 'click', x: 300, y: 200 });
  const { data, info } = await sharp(Buffer.from(attachments[0].data, 'base64'))
    .greyscale()
    .raw()
    .toBuffer({ resolveWithObject: true });
  expect([info.width, info.height, text]).toEqual([1280, 768, expect.stringContaining('1280×768')]);
  expect([data[300 * 1280 + 190], data[300 * 1280 + 210]]).toEqual([0, 255]);

  await act('right_click', { x: 400, y: 250 });
  await act('double_click', { x: 500, y: 300 });
  await act('drag', { x: 300, y: 300, to_x: 700, to_y: 500 });
  await act('scroll', { x: 600, y: 400, direction: 'down', amount: 2 });
  await act('move', { x: 999, y: 599 });
  await until(() => events('MotionNotify').at(-1)?.includes('root:(1999,1199)'));
  const click = (at: string) => [`Press ${at}`, `Release ${at}`];
  expect(buttons()).toEqual([
    ...['601,401 1', '801,501 3', '1001,601 1', '1001,601 1'].flatMap(click),
    ...['Press 601,601 1', 'Release 1401,1001 1'],
    ...['1201,801 5', '1201,801 5'].flatMap(click),
  ]);
  expect(events('MotionNotify').filter((event) => event.includes('state 0x100')).length).toBeGreaterThan(3);
  expect(await call('computer', { action: 'click', x: 1280, y: 5 })).toMatchObject(
    outcome('failed', 'off the screen'),
  );
});

test('text is typed as it is, whatever it looks like, and a chord holds its modifiers', async (context) => {
  const { act, events } = await desk(context);
  const typed = () =>
    events('KeyPress')
      .map((event) => /XmbLookupString gives \d+ bytes: \((.+?)\)/.exec(event)?.[1] ?? '')
      .map((hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex').toString())
      .join('');
  await act('move', { x: 500, y: 300 });
  const text = '--help $(id) "a" `b` \\n; key Return\tand More, né ß 日本 🙂';
  await act('type', { text: `${text}\r\n` });
  await until(() => typed().endsWith('\r'));
  expect(typed()).toBe(`${text}\r`);

  for (const key of ['Ctrl+Shift+T', 'page_down', 'alt+/']) await act('key', { key });
  const pressed = () =>
    events('KeyPress').map((event) => /state (\w+),.*, (\w+)\)/.exec(event)!.slice(1).join(' '));
  await until(() => pressed().at(-1)?.endsWith('slash') && events('KeyRelease').length >= pressed().length);
  expect(pressed().slice(-6)).toEqual([
    '0x0 Control_L',
    '0x4 Shift_L',
    '0x5 T',
    '0x0 Next',
    '0x0 Alt_L',
    '0x8 slash',
  ]);
});

test('the owner is shown what will be typed, and Stop ends the typing', async (context) => {
  const { call, act, events } = await desk(context);
  expect(await call('computer', { action: 'type', text: 'rm x\n' }, { mode: 'trust-project' })).toMatchObject(
    {
      status: 'ask',
      facts: { action: 'type "rm x\\n"' },
    },
  );
  expect(await call('computer', { action: 'key', key: 'exec' })).toMatchObject(
    outcome('failed', 'must be a key'),
  );
  await act('move', { x: 500, y: 300 });
  const stop = new AbortController();
  const typing = call('computer', { action: 'type', text: 'a'.repeat(5000) }, { signal: stop.signal });
  await until(() => events('KeyPress').length > 0);
  stop.abort();
  expect(await typing).toMatchObject({ status: 'stopped' });
  expect(events('KeyPress').length).toBeLessThan(5000);
});

test.for([
  [{}, 'DISPLAY is not set'],
  [{ WAYLAND_DISPLAY: 'wayland-test' }, 'Wayland'],
] as const)('with %j it is refused before anyone is asked', async ([env, message], { skip }) => {
  if (process.platform !== 'linux') skip('Only Linux can lack an X11 display.');
  const { call } = await playedWeb({}, env);
  expect(await call('computer', { action: 'screenshot' }, { mode: 'ask' })).toMatchObject(
    outcome('failed', message),
  );
});

test('every pixel of a screenshot maps into the part of the screen that it shows', () => {
  const side = fc.integer({ min: 200, max: 8000 });
  const property = fc.property(side, side, fc.nat(), fc.nat(), (width, height, across, down) => {
    const picture = pictureSize({ width, height });
    const point = { x: across % picture.width, y: down % picture.height };
    const { x, y } = onScreen(point, { width, height })!;
    expect(Math.floor(((x + 0.5) * picture.width) / width)).toBe(point.x);
    expect(Math.floor(((y + 0.5) * picture.height) / height)).toBe(point.y);
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});

test.each([
  ['shift + CTRL + t', 'Control+Shift+t'],
  ['cmd++', 'Meta++'],
  ['A', 'A'],
  ['super', 'Meta'],
  ['a+b', undefined],
  ['ctrl+', undefined],
  ['', undefined],
])('the keys %j are %s', (typed, name) => {
  const chord = chordOf(typed);
  expect(chord && chordName(chord)).toBe(name);
});
