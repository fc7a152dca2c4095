import 'fake-indexeddb/auto';
import { expect, test, vi } from 'vitest';
import { toolSpecs } from '../../core/tools/catalogue.ts';
import { Database } from '../../worker/store/database.ts';
import { FolderFiles } from '../../worker/workspace/files.ts';
import { Workspace, type Writes } from '../../worker/workspace/workspace.ts';
import { never, request } from '../support/network.ts';

test('a write that another tab began is not made again', async () => {
  vi.stubGlobal('navigator', { locks: { request: (_name: string, task: () => unknown) => task() } });
  const db = new Database();
  const writes = db.cell<Writes>('workspace');
  const result = { status: 'done', text: 'Wrote it.' } as const;
  await writes.update(() => ({ v: 1, calls: [{ id: 'begun' }, { id: 'ended', result }] }));
  const write = (id: string) =>
    new Workspace({ db, changed: async () => {}, report() {} }).call(
      request('file_write', { path: 'a', content: '' }, { id }),
      { signal: never },
    );
  expect(await write('ended')).toEqual(result);
  expect(await write('begun')).toMatchObject({
    status: 'failed',
    text: expect.stringMatching(/^Outcome unknown/),
  });
  expect(await write('new')).toMatchObject({
    status: 'failed',
    text: expect.stringMatching(/no place for files/),
  });
});

test('a browser with no machine tells its model of no shell and no node', () => {
  const specs = toolSpecs({ onlyFiles: true });
  expect(specs.map(({ name }) => name)).toEqual([
    'file_read',
    'file_write',
    'file_edit',
    'glob',
    'grep',
    'run_script',
  ]);
  expect(specs.filter(({ schema }: any) => schema.properties.node)).toEqual([]);
});

test('on a disk that ignores letter case, a path is judged as it is stored', async () => {
  const fault = (name: string) => Promise.reject(Object.assign(new Error(name), { name }));
  const folderOf = (tree: Record<string, any>): any => {
    const find = (name: string) =>
      Object.entries(tree).find(([stored]) => stored.toLowerCase() === name.toLowerCase())?.[1];
    return {
      values: () => Object.keys(tree).map((name) => ({ name })),
      getFileHandle: async (name: string) =>
        find(name) === 'file' || fault(find(name) ? 'TypeMismatchError' : 'NotFoundError'),
      getDirectoryHandle: async (name: string) =>
        typeof find(name) === 'object' ? folderOf(find(name)) : fault('NotFoundError'),
    };
  };
  const files = new FolderFiles(async () => folderOf({ '.git': { hooks: {} }, 'README.md': 'file' }), '/top');
  expect(await files.realPath('.GIT/Hooks/Pre-Commit')).toBe('/top/.git/hooks/Pre-Commit');
  expect(await files.realPath('readme.md')).toBe('/top/README.md');
});
