"""IATA SSIM chapter 7 schedule files, read and written."""
