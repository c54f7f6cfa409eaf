"""Reading SSIM chapter 7 files."""
