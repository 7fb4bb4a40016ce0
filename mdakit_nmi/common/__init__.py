"""What every layer needs: errors, threads, memory checks, compilation and safe writing."""
