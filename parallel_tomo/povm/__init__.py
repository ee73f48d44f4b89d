"""The covariant POVM: its density p(Û|U), and the finite measurements that realise it."""
