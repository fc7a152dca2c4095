<!-- @component One file of a rewind, which unfolds into its diff. -->
<script lang="ts">
  import type { FileChange } from '../../../core/session/rewind.ts';
  import Diff from '../text/Diff.svelte';
  import { diffLines } from '../text/diff.ts';
  import Exact from '../text/Exact.svelte';
  import Icon from '../ui/Icon.svelte';

  const ACTIONS = {
    revert: { label: 'Revert', tone: '' },
    recreate: { label: 'Bring back', tone: 'good' },
    remove: { label: 'Remove', tone: 'bad' },
  };

  let { change }: { change: FileChange } = $props();

  let open = $state(false);
  const { label, tone } = $derived(ACTIONS[change.action]);
</script>

<div class="file">
  <button
    type="button"
    class="hoverable"
    disabled={!change.diff}
    aria-expanded={change.diff ? open : undefined}
    onclick={() => (open = !open)}
  >
    <span class="grow">
      <span class="mono path"><Exact text={change.path} /></span>
      {#if change.outside}<span class="outside">Changed outside the agent’s turns</span>{/if}
    </span>
    <span class="badge {tone}">{label}</span>
    <span class={['chevron', { open }]}><Icon name="chevron" size={14} /></span>
  </button>
  {#if open && change.diff}<Diff lines={diffLines(change.diff)} preview={40} />{/if}
</div>

<style>
  .file:not(:first-child) {
    border-top: 1px solid var(--line);
  }

  button {
    display: flex;
    align-items: center;
    gap: 8px;
    width: 100%;
    min-height: var(--target);
    padding: 6px 10px 6px 12px;
    outline-offset: -2px;
    font-size: var(--text-xs);
  }

  .path,
  .outside {
    display: block;
  }

  .outside {
    color: var(--warn);
  }

  .chevron {
    flex: none;
    color: var(--muted);
    transition: rotate 0.12s;
  }

  .open {
    rotate: 90deg;
  }

  :disabled .chevron {
    visibility: hidden;
  }
</style>
