<!-- @component On a script's card: saves it as a workflow. -->
<script lang="ts">
  import { resolve } from '$app/paths';
  import type { Json } from '../../../core/util/json.ts';
  import SaveWorkflow from './SaveWorkflow.svelte';

  let { code, limits }: { code: string; limits?: Json } = $props();

  let saving = $state(false);
  let saved = $state<string>();
  const preset = $derived(limits === 'quick' || limits === 'extended' ? limits : undefined);
</script>

{#if saved}
  <p class="small" role="status">Saved as {saved}, under <a href={resolve('/workflows')}>Workflows</a>.</p>
{:else}
  <div><button class="button" onclick={() => (saving = true)}>Save as workflow</button></div>
{/if}
{#if saving}
  <div class="sheet">
    <SaveWorkflow
      draft={{ name: '', code, limits: preset }}
      onclose={(name) => ([saving, saved] = [false, name])}
    />
  </div>
{/if}

<style>
  .sheet {
    display: contents;
    font-size: 1rem;
  }
</style>
