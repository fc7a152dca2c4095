<!-- @component The ways to allow a call and not be asked again. -->
<script lang="ts">
  import type { Offer } from '../../../core/policy/approval.ts';
  import Exact from '../text/Exact.svelte';
  import Decision from '../ui/Decision.svelte';
  import Sheet from '../ui/Sheet.svelte';
  import Grants from './Grants.svelte';

  interface Props {
    offers: Offer[];
    node?: string;
    dir: string;
    armed: boolean;
    ontake: (offer: Offer) => void;
  }

  let { offers, node, dir, armed, ontake }: Props = $props();

  let isReviewing = $state(false);
</script>

{#each offers as offer, index (index)}
  {#if 'rules' in offer}
    <button class="button" disabled={!armed} onclick={() => ontake(offer)}>
      <span>Always allow <span class="muted">in this project{node ? ` on ${node}` : ''}</span></span>
      {#each offer.rules as rule (rule)}<span class="mono rule"><Exact text={rule} /></span>{/each}
    </button>
  {:else}
    <button class="button" disabled={!armed} onclick={() => (isReviewing = true)}>
      <span>Trust this folder… <span class="muted">Its settings allow this</span></span>
    </button>
    {#if isReviewing}
      <Sheet title="Trust this folder?" onclose={() => (isReviewing = false)}>
        <p>
          The settings in <span class="mono"><Exact text={dir} /></span> grant the agent this, with no question
          asked:
        </p>
        <Grants grants={offer.grants} />
        <p class="small muted">Whoever wrote the project wrote these. Trust lapses when they change.</p>
        <Decision
          yes="Trust"
          no="Not now"
          ondecide={(trusts) => (trusts ? ontake(offer) : (isReviewing = false))}
        />
      </Sheet>
    {/if}
  {/if}
{/each}

<style>
  .button {
    flex-direction: column;
    align-items: flex-start;
    gap: 1px;
    width: 100%;
    margin-bottom: 8px;
    padding: 7px 12px;
    text-align: start;
    white-space: normal;
  }

  .button .muted,
  .rule {
    font-size: var(--text-xs);
    font-weight: 400;
  }

  p {
    margin-bottom: 14px;
  }
</style>
