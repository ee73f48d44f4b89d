"""Resumable grids of runs: `grid` lists tasks, `chunks` computes, `pools` has the workers."""
