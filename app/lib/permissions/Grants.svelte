<!-- @component What a project's settings grant. -->
<script lang="ts">
  import Exact from '../text/Exact.svelte';

  let { grants }: { grants: string[] } = $props();
</script>

<ul class="card mono">
  {#each grants as grant, index (index)}<li><Exact text={grant} /></li>{/each}
</ul>

<style>
  ul {
    margin-block: 8px 14px;
    padding: 10px 12px;
    background: var(--sunken);
    font-size: var(--text-xs);
    list-style: none;
  }
</style>
