<!-- @component What a rewind would do to the files of one folder. -->
<script lang="ts">
  import type { PlacePreview } from '../../../core/session/rewind.ts';
  import { BROWSER } from '../../../worker/api.ts';
  import { count } from '../format.ts';
  import More from '../text/More.svelte';
  import Notice from '../ui/Notice.svelte';
  import Ways from '../ui/Ways.svelte';
  import ChangedFile from './ChangedFile.svelte';

  const FIRST = 6;

  let { place, onretry }: { place: PlacePreview; onretry: () => void } = $props();

  let whole = $state(false);
  const name = $derived(place.node === BROWSER ? 'This browser' : place.node);
  // What the owner would least expect to lose comes first.
  const changes = $derived(place.changes.toSorted((a, b) => Number(b.outside) - Number(a.outside)));
  const outside = $derived(changes.filter((change) => change.outside).length);
  const unnamed = $derived(place.count - changes.length);
</script>

<section aria-label="Files on {name}">
  <p class="small">
    <strong>{name}</strong>
    {#if place.dir && place.node !== BROWSER}<span class="muted">{place.dir}</span>{/if}
  </p>
  {#if place.problem}
    <Notice tone="warn">
      {place.problem}
      <Ways><button class="button" onclick={onretry}>Try again</button></Ways>
    </Notice>
  {/if}
  {#if outside}
    <Notice tone="warn">
      {count(outside, 'file')} changed outside the agent’s turns, perhaps by you. That is undone too.
    </Notice>
  {/if}
  {#if changes.length}
    <div class="card">
      {#each whole ? changes : changes.slice(0, FIRST) as change, index (index)}<ChangedFile
          {change}
        />{/each}
      {#if whole && unnamed > 0}<p class="small muted rest">and {count(unnamed, 'more file')}</p>{/if}
      {#if changes.length > FIRST}<More bind:whole label="Show all {count(place.count, 'file')}" />{/if}
    </div>
  {/if}
  {#each place.notes as note (note)}<Notice>{note}</Notice>{/each}
</section>

<style>
  section {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 8px;
  }

  .card {
    overflow: hidden;
  }

  .rest {
    padding: 10px 12px;
    border-top: 1px solid var(--line);
  }
</style>
