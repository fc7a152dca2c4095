<!-- @component Says so while the picked folder that `dir` names is out of reach, and offers the remedy. -->
<script lang="ts">
  import { resolve } from '$app/paths';
  import { pickedIn } from '../../../worker/api.ts';
  import { attempt } from '../state/toast.svelte.ts';
  import Notice from '../ui/Notice.svelte';
  import { allowFolder, folderAt } from './access.ts';

  let { dir }: { dir?: string } = $props();

  const picked = $derived(pickedIn(dir));
  const folder = $derived(folderAt(picked?.dir));
</script>

{#if picked && !folder}
  <Notice tone="warn" icon="folder">
    This browser no longer has the folder <strong>{picked.name}</strong>. Pick it again to go on.
    {#snippet action()}<a class="button" href={resolve('/workspace')}>Workspace</a>{/snippet}
  </Notice>
{:else if folder && !folder.allowed}
  <Notice tone="warn" icon="folder">
    The browser needs your permission again before the agent can use <strong>{folder.name}</strong>.
    {#snippet action()}
      <button class="button" onclick={() => attempt(allowFolder(folder))}>Allow access</button>
    {/snippet}
  </Notice>
{/if}
