<script lang="ts">
  import Page from '../../lib/shell/Page.svelte';
  import Section from '../../lib/shell/Section.svelte';
  import Workflows from '../../lib/workflows/Workflows.svelte';
</script>

<Page title="Workflows">
  <Section
    title="Saved scripts"
    lead="A workflow runs with no model, and asks for permission like any session. They are stored on this device only."
  >
    <Workflows />
  </Section>
</Page>
