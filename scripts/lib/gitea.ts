import { chmodSync } from 'node:fs';
import { installFromConda } from './conda';
import { createScratchFolder } from './paths';
import { ENGINE_TEST_TOOLS, requireTools } from './system-tools';

/** Installs Gitea from conda-forge, and gives the environment in which tests can start it. */
export async function giteaEnvironment(): Promise<NodeJS.ProcessEnv> {
  await requireTools(ENGINE_TEST_TOOLS);
  const gitea = await installFromConda('gitea', '1.25');
  const folder = createScratchFolder('gitea');
  // Under root, Gitea runs as another user, who has to reach its data.
  chmodSync(folder, 0o711);
  return { REFLEDGER_GITEA: gitea, TMPDIR: folder };
}
