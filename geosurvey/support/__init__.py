"""What every layer needs: errors, limits, progress, parallel work and seeds."""
