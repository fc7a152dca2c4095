<!-- @component One folder of the browser's workspace at a time, with ways to bring files in and out. -->
<script lang="ts">
  import type { WorkspaceEntry } from '../../../worker/api.ts';
  import { fileSize } from '../format.ts';
  import { client } from '../state/client.svelte.ts';
  import { failureOf, Task } from '../state/task.svelte.ts';
  import { attempt } from '../state/toast.svelte.ts';
  import FilePicker from '../ui/FilePicker.svelte';
  import Icon from '../ui/Icon.svelte';
  import Notice from '../ui/Notice.svelte';
  import Sheet from '../ui/Sheet.svelte';
  import FileView from './FileView.svelte';

  const PAGE = 200;

  /** A picked folder's. Its files are the owner's real ones, and are only shown. */
  let { dir }: { dir?: string } = $props();

  const listing = new Task();
  const changing = new Task();
  let names = $state.raw<string[]>([]);
  let entries = $state.raw<WorkspaceEntry[]>();
  let shown = $state(PAGE);
  let viewing = $state<string>();
  let removing = $state<string>();
  let clashing = $state.raw<File[]>([]);

  const pathOf = (name: string): string => [dir, ...names, name].join('/');
  const nameOf = (file: File): string => file.webkitRelativePath || file.name;

  function open(folder: string[]): Promise<void> {
    return listing.run(async () => {
      [entries, names, shown] = [await client.api.listFiles([dir, ...folder].join('/')), folder, PAGE];
    });
  }

  async function add(files: File[], replace = false): Promise<void> {
    const clashes: File[] = [];
    clashing = [];
    await changing.run(async () => {
      for (const file of files) {
        await client.api.putFile(pathOf(nameOf(file)), file, replace).catch((error: unknown) => {
          if (failureOf(error).code !== 'exists') throw error;
          clashes.push(file);
        });
      }
    });
    clashing = clashes;
    await open(names);
  }

  async function remove(name: string): Promise<void> {
    removing = undefined;
    await attempt(client.api.removeFile(pathOf(name)));
    await open(names);
  }

  void open([]);
</script>

{#if names.length}
  <nav aria-label="Folder" class="small">
    <button class="button quiet" onclick={() => open(names.slice(0, -1))}>
      <Icon name="back" size={16} /> Up
    </button>
    <span class="mono truncate">/{names.join('/')}</span>
  </nav>
{/if}

{#each [listing.failure, changing.failure] as failure, index (index)}
  {#if failure}<Notice tone="bad">{failure.message}</Notice>{/if}
{/each}
{#if clashing.length}
  <Notice tone="warn">
    Already here, and left as they are: {clashing.slice(0, 5).map(nameOf).join(', ')}{clashing.length > 5
      ? ' and more'
      : ''}.
    {#snippet action()}<button class="button" onclick={() => add(clashing, true)}>Replace</button>{/snippet}
  </Notice>
{/if}

{#if entries}
  <ul class="card rows" aria-label="Files">
    {#each entries.slice(0, shown) as { name, size } (name)}
      <li>
        <span class="tile"><Icon name={size === undefined ? 'folder' : 'file'} size={20} /></span>
        <button
          class="name grow"
          onclick={() => (size === undefined ? open([...names, name]) : (viewing = name))}
        >
          <h3 class="truncate">{name}</h3>
          <span class="small muted">{size === undefined ? 'Folder' : fileSize(size)}</span>
        </button>
        {#if !dir}<button class="icon-button" aria-label="Delete {name}" onclick={() => (removing = name)}>
            <Icon name="trash" />
          </button>{/if}
      </li>
    {:else}
      <li class="small muted">
        {dir ? 'This folder is empty.' : 'Nothing is here yet. Add files, or ask the agent to write one.'}
      </li>
    {/each}
  </ul>
  {#if entries.length > shown}<button class="button quiet" onclick={() => (shown += PAGE)}>
      Show more
    </button>{/if}
{/if}

{#if !dir}<div class="ways">
    <FilePicker class="button" label="Add files" disabled={changing.busy} onpick={add}>
      {#if changing.busy}<span class="spinner"></span>{:else}<Icon name="plus" size={16} />{/if} Add files
    </FilePicker>
    <FilePicker class="button" label="Add a folder" folder disabled={changing.busy} onpick={add}>
      <Icon name="folder" size={16} /> Add a folder
    </FilePicker>
  </div>{/if}

{#if viewing !== undefined}
  <FileView name={viewing} path={pathOf(viewing)} onclose={() => (viewing = undefined)} />
{/if}
{#if removing !== undefined}
  <Sheet title="Delete {removing}?" onclose={() => (removing = undefined)}>
    <div class="stack">
      <p class="muted">It is erased from this browser, and cannot be brought back.</p>
      <button class="button primary large" onclick={() => remove(removing!)}>Delete</button>
    </div>
  </Sheet>
{/if}

<style>
  nav,
  .ways {
    display: flex;
    align-items: center;
    gap: 8px;
  }

  .name {
    text-align: start;
  }
</style>
