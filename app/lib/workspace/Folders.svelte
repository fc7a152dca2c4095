<!-- @component The folders that new sessions can work in: the built-in one, and those picked on the disk. -->
<script lang="ts">
  import { client } from '../state/client.svelte.ts';
  import { attempt } from '../state/toast.svelte.ts';
  import Icon from '../ui/Icon.svelte';
  import Option from '../ui/Option.svelte';
  import { canPickFolder, pickFolder } from './access.ts';

  const { folders, dir: current } = $derived(client.state.workspace);
</script>

<ul class="card" aria-label="Folders">
  <li>
    <Option
      icon="device"
      label="Built-in folder"
      detail="Kept inside this browser"
      selected={!current}
      onclick={() => attempt(client.api.useFolder(null))}
    />
  </li>
  {#each folders as { dir, name, allowed } (dir)}
    <li>
      <Option
        icon="folder"
        label={name}
        detail={allowed ? 'On your disk' : 'On your disk · Needs permission'}
        selected={dir === current}
        onclick={() => attempt(client.api.useFolder(dir))}
      />
      <button
        class="button quiet"
        aria-label="Forget {name}"
        onclick={() => attempt(client.api.forgetFolder(dir))}
      >
        Forget
      </button>
    </li>
  {/each}
</ul>

{#if canPickFolder()}
  <div>
    <button class="button" onclick={() => attempt(pickFolder())}>
      <Icon name="plus" size={16} /> Pick a folder on your disk
    </button>
  </div>
{:else}
  <p class="small muted">
    This browser cannot give an app a folder on your disk; Chrome and Edge on a computer can. Add a copy of
    the folder below, or pair a machine.
  </p>
{/if}

<style>
  ul {
    padding: 6px;
  }

  li {
    display: flex;
    align-items: center;
    gap: 4px;
  }

  li > :global(:first-child) {
    flex: 1;
    min-width: 0;
    margin: 0;
    width: auto;
  }
</style>
