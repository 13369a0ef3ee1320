"""The .pwc container: a header, blocks that decode on their own, an index and checksums."""
