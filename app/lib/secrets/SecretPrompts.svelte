<script lang="ts">
  import type { SessionView } from '../state/session.svelte.ts';

  let { view: _view }: { view: SessionView } = $props();
</script>
