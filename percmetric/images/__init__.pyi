from ._picture import (
    IMAGE_SUFFIXES as IMAGE_SUFFIXES,
    ink_shares as ink_shares,
    main_inks as main_inks,
    picture_to_ink as picture_to_ink,
    pictures_in as pictures_in,
    read_picture as read_picture,
)
