<!-- @component A yes and a no that appear unasked, so they ignore a tap that was meant for something else. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const ARMING_MS = 400;

  interface Props {
    yes: string;
    no: string;
    ondecide: (agreed: boolean) => void;
    /** More ways to say yes, above the two. */
    more?: Snippet<[armed: boolean]>;
  }

  let { yes, no, ondecide, more }: Props = $props();

  let armed = $state(false);

  $effect(() => {
    const timer = setTimeout(() => (armed = true), ARMING_MS);
    return () => clearTimeout(timer);
  });
</script>

{@render more?.(armed)}
<div>
  <button class="button" disabled={!armed} onclick={() => ondecide(false)}>{no}</button>
  <button class="button primary" disabled={!armed} onclick={() => ondecide(true)}>{yes}</button>
</div>

<style>
  div {
    display: flex;
    justify-content: flex-end;
    gap: 8px;
  }

  .button {
    flex: 1;
  }

  @media (min-width: 600px) {
    .button {
      flex: 0 0 128px;
    }
  }
</style>
