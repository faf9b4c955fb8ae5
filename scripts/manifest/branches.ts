import type { Command, Contribution } from './contribution';

const onRow = (id: string, title: string, icon: string, itemMenu: string): Command => ({
  id,
  title,
  icon,
  palette: false,
  itemMenu,
  inline: true,
});

export const contribution: Contribution = {
  commands: [
    { id: 'chooseRepository', title: 'Choose Repository…', icon: 'repo', palette: 'refledger.severalRepositories' },
    { id: 'openGuide', title: 'Open the Guide', icon: 'book' },
    onRow('useRepository', 'Work in This Repository', 'target', '2_switch'),
    onRow('syncRepository', 'Sync', 'sync', '0_sync'),
    onRow('fetchRepository', 'Fetch', 'repo-fetch', '1_main'),
    onRow('pushRepository', 'Push', 'repo-push', '1_main'),
    onRow('fetchRowWithOptions', 'Fetch…', 'repo-fetch', '1_main'),
    onRow('pushRowWithOptions', 'Push…', 'repo-push', '1_main'),
    onRow('switchToBranch', 'Switch', 'arrow-right', '2_switch'),
    onRow('checkOut', 'Check Out', 'arrow-right', '2_switch'),
    onRow('openWorktree', 'Open Worktree', 'empty-window', '2_switch'),
    onRow('pushTagWithBranch', 'Push with Current Branch', 'repo-push', '1_main'),
    onRow('pushTag', 'Push Tag', 'tag', '1_main'),
    onRow('compare', 'Compare', 'git-compare', '4_show'),
  ],
};
