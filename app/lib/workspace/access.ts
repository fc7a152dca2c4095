// The two questions that only a page can put to the owner, and only on a click.
import type { PickedFolder } from '../../../worker/api.ts';
import { client } from '../state/client.svelte.ts';

const ACCESS = { mode: 'readwrite' } as const;

/** TypeScript's own types leave out what only Chromium has. */
type Picker = { showDirectoryPicker?(options: typeof ACCESS): Promise<FileSystemDirectoryHandle> };
type Guarded = { requestPermission(options: typeof ACCESS): Promise<PermissionState> };

export const canPickFolder = (): boolean => typeof (window as Picker).showDirectoryPicker === 'function';

export const folderAt = (dir?: string): PickedFolder | undefined =>
  client.state.workspace.folders.find((folder) => folder.dir === dir);

export async function pickFolder(): Promise<void> {
  const handle = await (window as Picker).showDirectoryPicker?.(ACCESS).catch((error: Error) => {
    // The owner closed the picker, or said no.
    if (error.name !== 'AbortError') throw error;
  });
  if (handle) await client.api.pickFolder(handle);
}

export async function allowFolder({ name, handle }: PickedFolder): Promise<void> {
  const answer = await (handle as unknown as Guarded).requestPermission(ACCESS);
  await client.api.checkFolders();
  if (answer === 'denied')
    throw new Error(
      `The browser refused access to ${name}. Allow file editing in this site’s settings, then try again.`,
    );
}
