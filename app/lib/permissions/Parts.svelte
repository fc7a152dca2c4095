<!-- @component The programs that a command may start, each with its risk. -->
<script lang="ts">
  import type { Facts } from '../../../core/tools/call.ts';
  import Exact from '../text/Exact.svelte';
  import Fold from '../ui/Fold.svelte';

  const LOOKS = { reads: ['Reads', 'good'], changes: ['May change', ''], dangerous: ['Dangerous', 'bad'] };

  let { parts }: { parts: NonNullable<Facts['parts']> } = $props();
</script>

<Fold label="What it starts">
  <ul>
    {#each parts as { text, risk }, index (index)}
      <li>
        <span class="mono grow"><Exact {text} /></span>
        <span class="badge {LOOKS[risk][1]}">{LOOKS[risk][0]}</span>
      </li>
    {/each}
  </ul>
</Fold>

<style>
  ul {
    padding: 0;
    list-style: none;
  }

  li {
    display: flex;
    align-items: baseline;
    gap: 8px;
    padding-block: 3px;
    font-size: var(--text-xs);
  }
</style>
