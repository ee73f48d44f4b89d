"""Resumable grids: `grid` lists tasks, `chunks` computes, `pools` and `cluster` have workers."""
