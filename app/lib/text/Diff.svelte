<script lang="ts">
  import { count } from '../format.ts';
  import type { DiffLine } from './diff.ts';
  import Exact from './Exact.svelte';
  import More from './More.svelte';

  const SIGNS = { added: '+', removed: '−', same: '', note: '', file: '' };

  /** With `preview`, only that many lines show until the rest are asked for. */
  let { lines, preview = Infinity }: { lines: DiffLine[]; preview?: number } = $props();

  let whole = $state(false);
</script>

<div class="diff mono">
  {#each whole ? lines : lines.slice(0, preview) as { kind, text, number }, index (index)}
    <div class="line {kind}">
      <span class="number" aria-hidden="true">{number}</span>
      <span class="sign">{SIGNS[kind]}</span>
      <span class="text"><Exact {text} /></span>
    </div>
  {/each}
</div>
{#if lines.length > preview}<More bind:whole label="Show all {count(lines.length, 'line')}" />{/if}

<style>
  .diff {
    display: grid;
    grid-template-columns: max-content 2.2ch 1fr;
    padding-block: 6px;
    font-size: var(--text-xs);
    line-height: 1.7;
    tab-size: 4;
  }

  .line {
    display: grid;
    grid-column: 1 / -1;
    grid-template-columns: subgrid;
  }

  .number {
    padding: 0 8px 0 12px;
    color: var(--faint);
    text-align: right;
  }

  .number,
  .sign {
    user-select: none;
  }

  .text {
    padding-right: 12px;
    white-space: pre-wrap;
  }

  .added {
    background: var(--good-soft);
  }

  .removed {
    background: var(--bad-soft);
  }

  .added .sign {
    color: var(--good);
  }

  .removed .sign {
    color: var(--bad);
  }

  .file {
    font-weight: 600;
  }

  .file:not(:first-child) {
    margin-top: 6px;
    padding-top: 6px;
    border-top: 1px solid var(--line);
  }

  .note {
    color: var(--faint);
  }
</style>
