<script lang="ts">
  import { pickedIn } from '../../../worker/api.ts';
  import { client } from '../state/client.svelte.ts';
  import NodeOptions from './NodeOptions.svelte';
  import Picker from './Picker.svelte';

  let { node, onpick }: { node?: string; onpick: (node: string | null) => void } = $props();

  const { dir } = $derived(client.state.workspace);
</script>

<Picker
  name="Machine"
  value={node ?? pickedIn(dir)?.name ?? 'Browser'}
  icon={!node && dir ? 'folder' : 'machine'}
>
  {#snippet children(close)}
    <NodeOptions {node} {dir} onpick={(node) => (onpick(node), close())} />
  {/snippet}
</Picker>
