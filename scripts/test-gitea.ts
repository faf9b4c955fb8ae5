// Runs the engine against a real Gitea from conda-forge, on loopback.
//
//   npm run test:gitea -- [parts of file names] [--test-name-pattern=x]
import { giteaEnvironment } from './lib/gitea';
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';

main(async (args) => {
  const runTests = planNodeTests('test/gitea', args);
  await runTests(await giteaEnvironment());
});
