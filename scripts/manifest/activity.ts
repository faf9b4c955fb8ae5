import type { Contribution } from './contribution';

export const contribution: Contribution = {
  commands: [
    { id: 'openCommit', title: 'Open Changes', icon: 'diff', palette: false, itemMenu: '1_main' },
    { id: 'review', title: 'Review…', icon: 'open-preview', palette: false, itemMenu: '4_show' },
    { id: 'undo', title: 'Undo', icon: 'discard', itemMenu: '3_history', inline: true },
    { id: 'createBranch', title: 'Create a Branch Here…', icon: 'git-branch', palette: false, itemMenu: '3_history' },
    { id: 'dismiss', title: 'Dismiss', icon: 'bell-slash', palette: false, itemMenu: '3_history', inline: true },
    {
      id: 'filterToRef',
      title: 'Show History of a Ref',
      icon: 'history',
      itemMenu: '4_show',
      menus: [{ menu: 'view/title', when: 'view == refledger.activity', group: '1_history@1' }],
    },
    { id: 'openReport', title: 'Open as Text', icon: 'output', palette: false, itemMenu: '4_show', inline: true },
    { id: 'copy', title: 'Copy', icon: 'copy', palette: false, itemMenu: '4_show' },
    {
      id: 'filterToProblems',
      title: 'Show Only Problems',
      palette: false,
      icon: 'filter',
      menus: [{ menu: 'view/title', when: 'view == refledger.activity && !refledger.filtered', group: 'navigation@1' }],
    },
    {
      id: 'clearFilter',
      title: 'Show All Activity',
      palette: false,
      icon: 'filter-filled',
      menus: [{ menu: 'view/title', when: 'view == refledger.activity && refledger.filtered', group: 'navigation@1' }],
    },
    {
      id: 'clearHistory',
      title: 'Clear History…',
      palette: false,
      icon: 'clear-all',
      menus: [{ menu: 'view/title', when: 'view == refledger.activity', group: '1_history@2' }],
    },
    {
      id: 'showActions',
      title: 'More Actions…',
      icon: 'ellipsis',
      palette: false,
      menus: [
        {
          menu: 'view/item/context',
          when: 'view == refledger.activity && viewItem =~ /\\bshowActions\\b/',
          group: 'inline@3',
        },
      ],
    },
  ],
};
