<!-- @component Where a new session with no machine will work. -->
<script lang="ts">
  import { resolve } from '$app/paths';
  import { client } from '../state/client.svelte.ts';
  import { folderAt } from './access.ts';
  import FolderAccess from './FolderAccess.svelte';

  const folder = $derived(folderAt(client.state.workspace.dir));
</script>

<p class="small muted">
  {#if folder}
    In <a href={resolve('/workspace')}>{folder.name}</a>, a folder on this device
  {:else}
    In <a href={resolve('/workspace')}>this browser’s workspace</a>
  {/if}
</p>
{#if folder && !folder.allowed}<div><FolderAccess dir={folder.dir} /></div>{/if}

<style>
  div {
    margin-top: 12px;
    text-align: start;
  }
</style>
