from ._picture import picture_to_ink as picture_to_ink, pictures_in as pictures_in
