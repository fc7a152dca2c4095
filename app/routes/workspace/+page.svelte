<script lang="ts">
  import Page from '../../lib/shell/Page.svelte';
  import Section from '../../lib/shell/Section.svelte';
  import { client } from '../../lib/state/client.svelte.ts';
  import { folderAt } from '../../lib/workspace/access.ts';
  import Files from '../../lib/workspace/Files.svelte';
  import FolderAccess from '../../lib/workspace/FolderAccess.svelte';
  import Folders from '../../lib/workspace/Folders.svelte';

  const folder = $derived(folderAt(client.state.workspace.dir));
  const dir = $derived(folder?.dir);
</script>

<Page title="Workspace">
  <Section
    title="Where new sessions work"
    lead="A session with no machine reads and writes in one folder, also offline. It stays in the one where it began."
  >
    <Folders />
  </Section>
  {#if folder}
    <Section
      title="Files in {folder.name}"
      lead="These are the real files on your disk, and the agent changes them there. To add or delete some, use your file manager."
    >
      <FolderAccess {dir} />
      {#if folder.allowed}{#key dir}<Files {dir} />{/key}{/if}
    </Section>
  {:else}
    <Section title="This browser’s files" lead="They are stored on this device only.">
      <Files />
    </Section>
  {/if}
</Page>
