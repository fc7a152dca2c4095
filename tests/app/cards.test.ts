import { expect, test } from 'vitest';
import { headingOf, subjectOf } from '../../app/lib/session/tools.ts';

test.each([
  ['web_fetch', { url: 'https://www.example.com/a/' }, 'example.com/a/'],
  ['web_fetch', { url: 5 }, ''],
  ['browser', { action: 'navigate', url: 'http://127.0.0.1:8080/' }, '127.0.0.1:8080'],
  ['browser', { action: 'new_tab', url: 'HTTPS://example.com' }, 'new_tab example.com'],
  ['browser', { action: 'press', key: 'Enter' }, 'press Enter'],
  ['browser', { action: 'select', ref: 'e2', values: ['a', 'b'] }, 'select e2 a, b'],
  ['computer', { action: 'click', x: 0, y: 20 }, 'click 0,20'],
  ['computer', { action: 'drag', x: 1, y: 2, to_x: 3, to_y: 4 }, 'drag 1,2 to 3,4'],
  ['computer', { action: 'key', key: 'ctrl+s' }, 'key ctrl+s'],
  ['computer', { action: 'type', text: 'hello' }, 'type hello'],
])('a card of %s says what %j is about', (tool, input, subject) => {
  expect(subjectOf({ tool, input } as any)).toBe(subject);
});

test('only what a call brought back is headed as from the web', () => {
  const heading = (status: string) =>
    headingOf({ tool: 'browser', result: { status, untrusted: true } } as any);
  expect(['done', 'failed', 'denied'].map(heading)).toEqual(['From the web', '', '']);
});
