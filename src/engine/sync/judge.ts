// SHIM: use `landingsOf`.
import type { Engine } from '../operations/engine';
import { Reading } from '../reading/reading';
import type { LocalBranch, Overview } from './overview';
import { landingsOf } from './standing';

export class Judge {
  constructor(
    private readonly engine: Engine,
    private readonly overview: Overview,
    readonly branches: readonly LocalBranch[],
  ) {}

  async landingOf(branch: LocalBranch): Promise<string | undefined> {
    return (await landingsOf(new Reading(this.engine), this.overview, [branch])).get(branch);
  }
}
