"""One self-contained page that tells a co-author what the study did and found."""
