import { dismiss } from '../../src/engine/attention/settle';
import { openEngine, type RepositoryOptions } from '../../src/engine/open';

/** The API, with the inner parts that tests look at. */
export async function openForTest(path: string, options?: RepositoryOptions) {
  const engine = await openEngine(path, options);
  const { api, worktree, journal } = engine;
  return {
    ...api,
    engine,
    worktree,
    catchUp: () => engine.catchUp().then(engine.tidyUp),
    dismiss: (id: string, refs?: string[]) => dismiss(journal, id, refs),
  };
}

export type TestRepository = Awaited<ReturnType<typeof openForTest>>;
