"""What a person draws on an image: corrections of its objects, and regions."""
