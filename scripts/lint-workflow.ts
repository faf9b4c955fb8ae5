import { installFromConda } from './lib/conda';
import { main } from './lib/main';
import { run } from './lib/run';

// Without arguments, actionlint checks every file in .github/workflows.
main(async () => run(await installFromConda('actionlint', '1.7'), []));
