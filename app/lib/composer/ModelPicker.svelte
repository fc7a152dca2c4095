<script lang="ts">
  import type { ModelChoice } from '../../../core/models/model.ts';
  import { NO_MODEL } from '../../../worker/api.ts';
  import AddProvider from '../models/AddProvider.svelte';
  import { modelGroups } from '../models/choices.ts';
  import { inUse } from '../models/in-use.svelte.ts';
  import ModelList from '../models/ModelList.svelte';
  import { client } from '../state/client.svelte.ts';
  import Icon from '../ui/Icon.svelte';
  import Sheet from '../ui/Sheet.svelte';
  import Picker from './Picker.svelte';

  let { model, onpick }: { model: ModelChoice; onpick: (model: ModelChoice) => void } = $props();

  let sheet = $state<'pick' | 'add'>();

  const closeSheet = (): void => void (sheet = undefined);

  $effect(() => {
    const picker = (inUse.picker = {
      open: () => (sheet = 'pick'),
    });
    return () => {
      if (inUse.picker === picker) inUse.picker = undefined;
    };
  });
</script>

{#snippet list(close: () => void)}
  <div class="stack tight">
    <ModelList
      groups={modelGroups(client.state)}
      current={model}
      onpick={(choice) => (onpick(choice), close())}
    />
    <button class="button" onclick={() => (close(), (sheet = 'add'))}>
      <Icon name="plus" size={16} /> Add a provider
    </button>
  </div>
{/snippet}

<Picker
  name="Model"
  value={model.provider === NO_MODEL.provider ? 'Choose a model' : model.id}
  icon="model"
  tall
  children={list}
/>
{#if sheet === 'pick'}
  <Sheet title="Model" onclose={closeSheet}>{@render list(closeSheet)}</Sheet>
{:else if sheet === 'add'}
  <AddProvider {onpick} onclose={closeSheet} />
{/if}
