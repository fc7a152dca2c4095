<script lang="ts">
  import type { CallItem } from '../../../core/session/view.ts';
  import type { SessionView } from '../state/session.svelte.ts';
  import Icon from '../ui/Icon.svelte';

  let { call, view }: { call: CallItem; view: SessionView } = $props();

  const { result } = $derived(call);
</script>

{#if result?.status === 'denied'}
  <span class="badge">Denied</span>
{:else if result?.status === 'stopped'}
  <span class="badge">Stopped</span>
{:else if result?.exitCode}
  <span class="badge bad">Exit {result.exitCode}</span>
{:else if result?.status === 'failed'}
  <span class="badge bad">Failed</span>
{:else if result}
  <span class="done" role="img" aria-label="Done"><Icon name="check" size={15} /></span>
{:else if [...view.unanswered, ...(view.status?.inquiries ?? [])].some((question) => question.call === call.id)}
  <span class="badge warn">Asking</span>
{:else if call.id in view.live.running}
  <span class="spinner" role="img" aria-label="Running"></span>
{:else}
  <span class="badge">Waiting</span>
{/if}

<style>
  .done {
    flex: none;
    color: var(--good);
  }

  .spinner {
    color: var(--accent);
  }
</style>
